"""Long runs: the child processes that do the work, and the journal that lets a run resume. Internal.

Work goes to a child process because a thread cannot be stopped inside compiled code, and its crash would end the
run. `pool` lends out children. `parent` restarts one that dies, `pipe` talks to it, and `child` is what it runs.
"""

__all__: list[str] = []
