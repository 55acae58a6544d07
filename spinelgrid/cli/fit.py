"""The fit command."""

import math
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from spinelgrid.base.files import check_picture, producing
from spinelgrid.cli.arguments import LayoutFile, Overwrite, Seed, SheetName
from spinelgrid.cli.printing import print_frame, print_prose, say

if TYPE_CHECKING:
    from spinelgrid.calibration.result import Fit


def fit(
    table: Annotated[
        str,
        Argument(
            metavar="TABLE", help="A table of measured cells or sites, or a folder of CIF files."
        ),
    ],
    output: Annotated[
        str, Option("-o", "--output", metavar="MODEL.yaml", help="The model file to write.")
    ],
    target: Annotated[str, Option(metavar="WHAT", help="volume or order.")] = "volume",
    model: Annotated[str, Option(metavar="BASE", help="The model to start from.")] = "spinel",
    free: Annotated[
        str | None,
        Option(metavar="A,B", help="Parameters of volume to fit. Default: W, the paper's nine."),
    ] = None,
    select: Annotated[
        bool,
        Option("--select", help="Choose the excess terms by the Bayesian information criterion."),
    ] = False,
    sigma: Annotated[
        float | None,
        Option(
            metavar="ERROR", help="The nominal error. Default: 0.05 cm3/mol, or 0.0075 of a site."
        ),
    ] = None,
    rounds: Annotated[
        int, Option(metavar="N", help="How many bootstrap resamples give the errors.")
    ] = 2000,
    seed: Seed = 0,
    picture: Annotated[
        str | None, Option("--plot", metavar="PICTURE", help="Draw the residuals.")
    ] = None,
    residuals: Annotated[
        str | None, Option(metavar="TABLE", help="Write what each model gives for each row.")
    ] = None,
    study: Annotated[
        str | None, Option(metavar="COLUMN", help="The column that names studies.")
    ] = None,
    layout: LayoutFile = None,
    sheet: SheetName = None,
    overwrite: Overwrite = False,
) -> None:
    """Refit volume to measured cells, or order to measured site fractions."""
    from spinelgrid.calibration import fitting
    from spinelgrid.tables.writing import check_table_name, write_table

    check_table_name(residuals)
    check_picture(picture)
    with producing(output, residuals, picture, source=table, overwrite=overwrite):
        found = fitting.fit(
            table,
            output,
            target=target,
            model=model,
            free=free,
            select=select,
            sigma=sigma,
            rounds=rounds,
            seed=seed,
            layout=layout,
            sheet=sheet,
            study=study,
        )
    say(found.report)
    _print(found)
    if residuals is not None:
        write_table(found.rows, residuals, overwrite)
    if picture is not None:
        from spinelgrid.plotting.fit_plots import plot_fit

        plot_fit(found, picture)
    say(f"wrote {', '.join(filter(None, [output, residuals, picture]))}")


def _print(found: "Fit") -> None:
    unit = "cm3/mol" if found.target == "volume" else "site fractions"
    print(f"{len(found.rows):,} rows fitted, {len(found.excluded):,} excluded")
    if len(found.excluded):
        print_frame(found.excluded, index=False)
    print("\nParameters")
    print_frame(found.parameters, "{:.5g}")
    if found.target == "volume":  # order has too many parameters for a screen
        print("\nCorrelation")
        print_frame(found.correlation, "{:.2f}")
    print(f"\nResiduals by study, in {unit}")
    print_frame(found.studies, "{:.3f}")
    print_prose(
        f"\nreduced chi-square {found.reduced_chi_square:.3g}, for a nominal error of {found.sigma:g}"
        + ("" if found.bic is None else f" {unit}; BIC {found.bic:.1f}")
    )
    print_prose(
        f"RMS error in {unit}: "
        + ", ".join(f"{name} {x:.4f}" for name, x in found.rms.items() if not math.isnan(x))
    )
    if math.isnan(unseen := found.rms["cross-validated"]):
        print_prose(
            "There is only one study, so nothing was cross-validated; --study names the column."
        )
    else:
        verdict = "better" if unseen < found.rms[found.base] else "NO better"
        other = "the published model" if found.base == "spinel" else "the model it began from"
        print_prose(f"On studies that it has not seen, the refit is {verdict} than {other}.")
