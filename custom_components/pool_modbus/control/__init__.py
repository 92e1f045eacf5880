"""What a pool should do, worked out with no I/O, no clock and no Home Assistant.

`rules.decide` turns facts, wishes, the program and a wash's step into a target for
each member. `steps.advance` moves a wash on. Times are seconds on a clock that never
steps, unless a name says `wall`.
"""
