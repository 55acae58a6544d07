"""The example configs."""

from pathlib import Path

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike


def examples() -> dict[str, Path]:
    # A wheel carries configs/ inside this package; a checkout has it at the top.
    here = Path(__file__).parent
    folder = here / "configs" if (here / "configs").is_dir() else here.parents[2] / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def init(example: str = "mantle", path: PathLike | None = None) -> Path:
    """Write an example config. An existing file is never replaced.

    Parameters
    ----------
    example : str
        Its name; `spinelgrid init --help` lists them.
    path : path, optional
        Where to write it, by default `EXAMPLE.yaml`.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> sg.init("quenched").name
    'quenched.yaml'
    """
    source = examples()[choose("example", example.removesuffix(".yaml"), examples())]
    target = Path(path or source.name)
    try:
        with open(target, "xb") as file:
            file.write(source.read_bytes())
    except FileExistsError:
        raise InputError(f"{target} already exists; move it, or name another file") from None
    return target
