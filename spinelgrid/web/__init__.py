"""The web page and its JSON API. It holds no physics: every number comes from the rest of the package."""
