"""The stable assemblage of any solution whose energy is a cubic in its site fractions.

A phase is its site fractions y, with multiplicities m. In units of RT its energy is

    g = h(y) + sum(m y ln y),    subject to A y = a,

and it holds the conserved amounts x = C y. The stable phases lie on one plane, level + slopes . x,
that has no y below it. `landscape` evaluates g less that plane; `search` looks for what lies below
it, with the quick `sweeps`; `phases` moves the phases and the plane, by the steps of `newton` and
`amounts`; and `solver` alternates the two.

One point is solved at a time, with its phases, or the starts of its search, side by side in lanes.
"""
