"""`hamweave study`."""

from typing import Annotated

from cyclopts import Parameter

from hamweave.basics.display import count
from hamweave.cli.terminal import File, progress_bar
from hamweave.studies import Name, load_study


def study(
    name: Name,
    /,
    *,
    output: Annotated[File, Parameter(alias="-o")],
    full: Annotated[bool, Parameter(show_default=False)] = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Redo one of the paper's figures, with hamweave's own method beside the paper's.

    An interrupted study goes on where it stopped when the command is given again.

    Parameters
    ----------
    name
        The study.
    output
        The folder for NAME.csv and NAME.png. It is made if need be.
    full
        The paper's sizes and 50 samples. This is work for a cluster.
    jobs
        How many local processes to use. The default is one for each core.
    scheduler
        Run on the Dask cluster with this address, such as tcp://127.0.0.1:8786.
    """
    from hamweave.studies.executors import choose_executor
    from hamweave.studies.run import prepare_folder, run_study

    executor = choose_executor(jobs, scheduler)
    paths = prepare_folder(output, name, full)
    with progress_bar() as progress:
        progress("starting", 0.0)
        chosen = load_study(name)
        reused = run_study(chosen, chosen.tasks(full), paths, executor, progress)
    if reused:
        print(f"Took {count(reused, 'sample')} from {paths.journal}. Delete it to start afresh.")
    print(f"Wrote {paths.table} and {paths.picture}")
