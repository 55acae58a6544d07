"""The routes behind the page's tools."""
