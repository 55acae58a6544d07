"""Commands about models and single points."""

from typing import Annotated

from typer import Argument, Option

from spinelgrid.cli.text import assignments, print_rows, say

ModelOption = Annotated[str, Option(help="A built-in model, or a model file.")]


def models(model: Annotated[str | None, Argument(help="Show this one in full.")] = None) -> None:
    """List the models, with their inputs, outputs and sources."""
    from spinelgrid.properties.description import describe_models

    for name, found in describe_models(model).items():
        print(f"{name}: {found['description']}")
        if model is None:
            print_rows(
                [(key, ", ".join(found[key])) for key in ("inputs", "default_outputs")], "  "
            )
            continue
        print("\ninputs")
        print_rows([(n, i["range"], i["long_name"]) for n, i in found["inputs"].items()], "  ")
        print(f"\noutputs (by default {', '.join(found['default_outputs'])})")
        print_rows([(n, o["units"], o["long_name"]) for n, o in found["outputs"].items()], "  ")
        print("\nsources")
        print_rows([[source] for source in found["sources"]], "  ")


def calc(
    arguments: Annotated[list[str], Argument(metavar="NAME=VALUE...")],
    model: ModelOption = "spinel",
    outputs: Annotated[str | None, Option(metavar="A,B", help="Names, or 'all'.")] = None,
    join: Annotated[
        tuple[str, str] | None, Option(metavar="A B", help="Let x run between two compositions.")
    ] = None,
) -> None:
    """Properties at one point, as in: calc mg_number=0.8 T=1200degC P=1GPa."""
    from spinelgrid.properties.evaluation import evaluate
    from spinelgrid.properties.outputs import FLAGS

    result = evaluate(model=model, outputs=outputs, join=join, **assignments(arguments))
    columns = {**result.coords, **result.data_vars}
    print(",".join(str(n) if v.units == "1" else f"{n} [{v.units}]" for n, v in columns.items()))
    print(",".join(f"{float(v):.12g}" for v in columns.values()))
    for name, bit in FLAGS.items():
        if int(result.flags) & bit:
            say(f"note: {name.replace('_', ' ')}")
