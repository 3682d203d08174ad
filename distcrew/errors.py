"""The errors that a user can cause and mend."""


class InputError(ValueError):
    """A file, value or option can't be used. The message says where and why."""


class InfeasibleError(RuntimeError):
    """No plan was found that keeps the base limits. The message names them."""


class IllegalPlanError(ValueError):
    """A plan that was given breaks the rules. The message lists how."""
