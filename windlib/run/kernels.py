"""papermill runs on kernels that windlib starts, reuses and stops itself."""

import contextlib
import copy
import logging
import os
import pickle
import queue
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, TypeVar

import nbformat
import papermill
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from ..errors import WindlibError
from ..page.handover import Handover
from ..study import memo
from ..study.adoption import Ledger

Job = TypeVar("Job")
Result = TypeVar("Result")
_HANDOVER = "__import__('importlib').import_module('windlib.page.handover')"
# What outlives a reset is the libraries' own. Frozen, it is not searched for garbage again and again.
_BEFORE = f"""get_ipython().run_line_magic('reset', '-f')
__import__('gc').set_threshold(20_000)
__import__('os').chdir({{folder!r}})
{_HANDOVER}.receive(globals(), {{file!r}})
__import__('gc').freeze()"""
_AFTER = f"{_HANDOVER}.send(globals(), {{file!r}})"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_TRIES = 3
logging.getLogger("papermill").setLevel(logging.CRITICAL)


class NotebookFailed(WindlibError):
    """A notebook that raised an error, or whose kernel died."""


class _OwnPython(KernelSpecManager):
    """Whatever kernels the user has installed, this is the running environment's."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        launch = [
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--HistoryManager.enabled=False",
        ]
        return KernelSpec(argv=launch, language="python", display_name="Python 3")


class _Manager(KernelManager):
    """nbclient leaves the clients of a borrowed manager open, so they are kept here to be closed."""

    def __init__(self, **options: Any) -> None:
        super().__init__(
            kernel_spec_manager=_OwnPython(), client_class="jupyter_client.asynchronous.AsyncKernelClient", **options
        )
        self.clients: list[Any] = []

    def client(self, **options: Any) -> Any:
        self.clients.append(super().client(**options))
        return self.clients[-1]


class Kernel:
    """One kernel for many notebooks, since starting and importing take longer than most of them.

    Its variables are wiped before each notebook, and it is replaced after one that fails. It exits by itself
    if this process is killed.
    """

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="windlib-", ignore_cleanup_errors=True)
        self._manager: _Manager | None = None
        self._killed = False

    def _start(self) -> _Manager:
        folder = Path(self._folder.name)
        # Sockets in a folder of its own cannot race for ports. Where there are none, a lost race is tried again.
        local = {"transport": "ipc", "ip": str(folder / "k")} if os.name == "posix" and len(str(folder)) < 80 else {}
        for _ in range(_START_TRIES):
            manager = self._manager = _Manager(connection_file=str(folder / "kernel.json"), **local)
            environment = os.environ | _ONE_THREAD | {"IPYTHONDIR": str(folder)}
            manager.start_kernel(env=environment, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            client = manager.blocking_client()
            client.start_channels()
            try:
                with contextlib.suppress(RuntimeError):
                    if not self._killed:
                        client.wait_for_ready(120)
                        return manager
            finally:
                client.stop_channels()
            self._stop()
            if self._killed:
                break
        raise NotebookFailed("No Jupyter kernel would start. Check that `python -m ipykernel --version` works.")

    def run(
        self, notebook: NotebookNode, parameters: Mapping[str, Any], folder: Path, handover: Handover | None = None
    ) -> tuple[NotebookNode, Ledger]:
        """The executed notebook, free of timings, and what it hands on. A failed run raises NotebookFailed."""
        remembered = {} if self._manager else dict(memo.kept)
        manager, file = self._manager or self._start(), Path(self._folder.name, "handover")
        file.write_bytes(pickle.dumps((handover or Handover(""), remembered)))
        prepared = copy.deepcopy(notebook)
        before, after = (code.format(folder=str(folder), file=str(file)) for code in (_BEFORE, _AFTER))
        prepared.cells = [nbformat.v4.new_code_cell(before), *prepared.cells, nbformat.v4.new_code_cell(after)]
        try:
            done = papermill.execute_notebook(
                prepared, None, dict(parameters), km=manager, kernel_name="python3", language="python",
                progress_bar=False, request_save_on_cell_execute=False, record_timing=False,
            )  # fmt: skip
        except (papermill.PapermillExecutionError, DeadKernelError, RuntimeError) as error:
            self._stop()
            if not isinstance(error, papermill.PapermillExecutionError):
                raise NotebookFailed("The kernel died. It may have run out of memory: try --jobs 1.") from None
            kind = "" if error.ename == "WindlibError" else f"{error.ename}: "
            raise NotebookFailed(kind + (error.evalue.strip().splitlines() or [""])[0]) from None
        finally:
            while manager.clients:
                manager.clients.pop().stop_channels()
        return _tidy(done, notebook), pickle.loads(file.read_bytes())

    def kill(self) -> None:
        """End the kernel from another thread, so that the run that waits for it fails."""
        self._killed = True
        if process := getattr(getattr(self._manager, "provisioner", None), "process", None):
            process.kill()

    def _stop(self) -> None:
        if manager := self._manager:
            self._manager = None
            manager.shutdown_kernel(now=True)

    def close(self) -> None:
        self._stop()
        self._folder.cleanup()


def _tidy(done: NotebookNode, original: NotebookNode) -> NotebookNode:
    done.cells, done.metadata, count = done.cells[1:-1], copy.deepcopy(original.metadata), 0
    for cell in done.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        elif "injected-parameters" in cell.metadata.tags:
            cell.id = "injected-parameters"
        if cell.cell_type == "code":
            cell.execution_count = count = count + 1
            for output in cell.outputs:
                output.update({"execution_count": count} if "execution_count" in output else {})
    return done


def parameters(study: Path | None, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """papermill's parameters. A dotted name is no Python variable, so such settings travel in `overrides`."""
    dotted = {name: value for name, value in overrides.items() if "." in name}
    flat = {name: value for name, value in overrides.items() if name not in dotted}
    return ({"study": str(study)} if study else {}) | flat | ({"overrides": dotted} if dotted else {})


def default_count() -> int:
    """A kernel for each core that this process may use, up to eight."""
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)


@contextlib.contextmanager
def running(
    work: Callable[[Kernel, Job], Result], jobs: Sequence[Job], count: int
) -> Iterator[Iterator[tuple[Job, Result]]]:
    """Do the jobs on `count` kernels, and give each with its result as it ends. On leaving, no kernel is left."""
    kernels = [Kernel() for _ in range(max(min(count, len(jobs)), 1))]
    idle: queue.SimpleQueue[Kernel] = queue.SimpleQueue()
    for kernel in kernels:
        idle.put(kernel)

    def on_an_idle_kernel(job: Job) -> tuple[Job, Result]:
        kernel = idle.get()
        try:
            return job, work(kernel, job)
        finally:
            idle.put(kernel)

    pool = ThreadPoolExecutor(len(kernels))
    try:
        yield (future.result() for future in as_completed(pool.submit(on_an_idle_kernel, job) for job in jobs))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for kernel in kernels:
            kernel.kill()
        pool.shutdown()
        for kernel in kernels:
            kernel.close()
