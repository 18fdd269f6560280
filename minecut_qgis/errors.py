"""The one exception that users are meant to see."""

TRY_IMPORT = "open a text file with Import block model first"


class MineCutError(ValueError):
    """Bad input or impossible rules. The message names the cause and the way out."""


def no_such_field(name: str, names: list[str]) -> MineCutError:
    listed = ", ".join(other[:40] for other in names[:40]) or "none"
    return MineCutError(f"There is no field '{name}': choose among the fields ({listed}), or {TRY_IMPORT}.")
