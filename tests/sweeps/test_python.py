"""`hypq.sweep`, `Program.verify` and `Program.explain`."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hypq
from hypq.sweeps import readings, runners
from tests.support.front import invoke
from tests.support.sweeps import DRIFT, report, write_loading_model


def test_results_are_those_of_single_runs(tmp_path):
    swept = hypq.sweep(DRIFT, "time", np.linspace(0, 0.5, 3), defines={"height": 2})
    assert (swept.name, swept.values, swept.failures) == ("time", (0, 0.25, 0.5), {})
    single = hypq.compile_source(DRIFT, defines={"height": 2, "time": 0.5}).run()
    np.testing.assert_array_equal(swept.results[2].fields["u"], single.fields["u"])
    assert swept.observables["right"][2] == single.observables["right"].value
    swept.save(tmp_path / "trace.csv")
    saved = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(saved["right"], swept.observables["right"])
    np.testing.assert_array_equal(swept.plot().axes[0].lines[0].get_ydata(), saved["right"])
    assert repr(swept).startswith("drift at 3 values of time")


def test_a_failure_is_a_warning_unless_all_fail():
    with pytest.warns(hypq.HypqWarning) as caught:
        swept = hypq.sweep(DRIFT, "height", [0, np.linspace(1, 2, 32)])
    assert "no result for 1 of 2 values: height = 0" in str(caught[-1].message)
    assert swept.results[0] is None and not swept.interrupted
    assert isinstance(swept.failures[0], hypq.ModelError)
    assert np.isnan(swept.observables["right"]).tolist() == [True, False]
    with pytest.raises(hypq.ModelError, match="zero everywhere"):
        hypq.sweep(DRIFT, "height", [0])


def test_ctrl_c_returns_what_was_done(monkeypatch):
    simulate, allowed = readings.simulate, iter([True])

    def once(*arguments):
        if not next(allowed, False):
            raise KeyboardInterrupt
        return simulate(*arguments)

    monkeypatch.setattr(readings, "simulate", once)
    swept = hypq.sweep(DRIFT, "time", [0, 1, 2])
    assert swept.interrupted and [bool(each) for each in swept.results] == [True, False, False]
    with pytest.raises(KeyboardInterrupt):
        hypq.sweep(DRIFT, "time", [0])


def test_workers_get_the_data_and_draw_the_same_shots(tmp_path):
    path = write_loading_model(tmp_path)

    class WithoutTheFiles(ThreadPoolExecutor):
        def submit(self, *call):
            path.unlink(missing_ok=True)
            (tmp_path / "pulse.npy").unlink(missing_ok=True)
            return super().submit(*call)

    here = hypq.sweep(path, "time", [0.25, 0.5], shots=100, seed=5)
    with WithoutTheFiles(2) as executor:
        there = hypq.sweep(path, "time", [0.25, 0.5], shots=100, seed=5, executor=executor)
    assert [each.observables for each in there.results] == [r.observables for r in here.results]


def test_a_closed_executor_and_another_version_are_reported():
    with ThreadPoolExecutor(1) as executor:
        pass
    with pytest.raises(hypq.HypqError, match="the executor failed"):
        hypq.sweep(DRIFT, "time", [0], executor=executor)
    assert "install 0.0.1 on every worker" in str(runners._attempt("0.0.1", b"", 0, 0))


@pytest.mark.parametrize(
    "wrong",
    [{"values": []}, {"values": "0..1:5"}, {"values": 3}, {"values": iter(int, 1)},
     {"executor": 4}, {"init": False}, {"backend": "ibm:any"}, {"shots": 0}],
)  # fmt: skip
def test_bad_arguments(wrong):
    with pytest.raises(hypq.OptionError):
        hypq.sweep(DRIFT, "time", **{"values": [0], **wrong})


def test_a_program_verifies_and_explains_as_the_commands_do(model):
    program = hypq.compile(model)
    verdict, printed = program.verify(), report("verify", model)
    assert verdict and printed.pop("warnings") == []
    assert {key: getattr(verdict, key) for key in printed} == printed
    assert program.explain() + "\n" == invoke("explain", model).stdout
    assert not hypq.compile(
        model, defines={"time": 0.04}, method="reservoir", tolerance=1e-3
    ).verify()
