"""The example configs, and the recipes for clusters."""

from pathlib import Path

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike


def examples() -> dict[str, Path]:
    """The configs by their stems, and then the recipes for clusters by their files' names."""
    # A wheel carries these folders inside this package; a checkout has them at the top.
    here = Path(__file__).parent
    top = here if (here / "configs").is_dir() else here.parents[2]
    configs = {path.stem: path for path in sorted((top / "configs").glob("*.yaml"))}
    return configs | {path.name: path for path in sorted((top / "deploy").iterdir())}


def init(example: str = "mantle", path: PathLike | None = None) -> Path:
    """Write an example config, or a recipe such as "array.sbatch". An existing file is never replaced.

    Parameters
    ----------
    example : str
        Its name; `spinelgrid init --help` lists them.
    path : path, optional
        Where to write it, by default under its own name.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> sg.init("quenched").name
    'quenched.yaml'
    """
    known = examples()
    names = example, f"{example}.yaml", example.removesuffix(".yaml")
    source = known[choose("example", next((n for n in names if n in known), names[-1]), known)]
    target = Path(path or source.name)
    try:
        with open(target, "xb") as file:
            file.write(source.read_bytes())
    except FileExistsError:
        raise InputError(f"{target} already exists; move it, or name another file") from None
    if source.suffix in (".sh", ".sbatch"):
        target.chmod(target.stat().st_mode | 0o100)
    return target
