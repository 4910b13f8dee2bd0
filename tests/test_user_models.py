"""A user's subclass of a model is stored as what it is."""

import sys
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

import synth
from synth.base.specs import parameter
from synth.base.specs.spec import describe_table
from synth.measures.processing import Trim
from synth.targets import Ec8, EnvelopeOfTargets, Idriss1991, Target, TargetTable, Weighted
from tests.support import SMALL, assert_same_file, command, run

EC8 = {"ag": 0.3, "ground": "B"}


class Raised(Ec8):
    factor: float = parameter("on the code's spectrum", default=2.0)

    def _psa(self, periods, damping):
        return self.factor * super()._psa(periods, damping)


class Preset(Ec8):
    def __init__(self, zone):
        super().__init__(ag=0.1 * zone, ground="B")


class Important(Ec8):
    def __init__(self, **fields):
        super().__init__(**fields | {"ag": 1.4 * fields["ag"]})


class Prepared(Ec8):
    def __init__(self, **fields):
        super().__init__(**fields)
        self._factor = 3

    def _psa(self, periods, damping):
        return self._factor * super()._psa(periods, damping)


class OwnTable(TargetTable):
    pass


class OwnRelationship(Idriss1991):
    pass


class OwnTrim(Trim):
    pass


def test_the_stored_job_makes_the_same_records_and_only_where_the_class_is(make):
    first = make(**SMALL | {"target": Raised(**EC8)}, count=1)
    assert f'python_class = "{__name__}.Raised"' in first.attrs["job"]
    assert first.target.max() == pytest.approx(1.8)
    assert_same_file(first.path, make(first.job).path)

    Path("job.toml").write_text(first.attrs["job"].replace(__name__, "users_module"))
    Path("users_module.py").write_text("open('imported', 'w')")
    result = run(command("generate", "job.toml"))
    assert result.returncode == 2
    assert "users_module.Raised" in result.stderr and "give another --target" in result.stderr
    assert not Path("imported").exists() and not Path("suite.h5").exists()


@pytest.mark.parametrize(
    "make_target",
    [
        lambda: Raised(**EC8, factor=3),
        lambda: Preset(2),
        lambda: Important(**EC8),
        lambda: Prepared(**EC8),
        lambda: OwnTable(periods=(0.1, 1), psa=(1, 0.5)),
        lambda: EnvelopeOfTargets(of=[Raised(**EC8), Ec8(**EC8)]),
        lambda: Weighted(of=[OwnRelationship(mag=6, dist=10)], mechanism="strike-slip"),
    ],
)
def test_a_subclass_comes_back_from_its_table(make_target):
    target = make_target()
    again = synth.Job.from_toml(synth.Job(target=target).to_toml()).target
    assert type(again) is type(target) and again.to_table() == target.to_table()
    assert np.array_equal(again.spectrum([0.2, 1]), target.spectrum([0.2, 1]))
    assert f"python_class={__name__}." in str(again)


def test_a_subclass_never_turns_into_its_parent():
    target = Raised(**EC8)
    for other in target.as_vertical(), target.model_copy(update={"scale": 2}), Target.parse(str(target)):
        assert type(other) is Raised
    assert target.as_vertical().spectrum(0.1) == 2 * Ec8(**EC8).as_vertical().spectrum(0.1)
    assert Preset(2).as_vertical().is_vertical
    assert "python_class" not in Ec8(**EC8).to_table()
    (step,) = synth.Record(np.ones(9), 0.01).process(OwnTrim(start=0.02)).steps
    assert type(Trim.parse(step)) is OwnTrim
    with pytest.raises(synth.InputError, match="OwnTrim can't serve here"):
        Target.parse(OwnTrim().to_table())


def test_two_classes_from_one_function_stay_apart():
    def raised_by(factor):
        class Local(Ec8):
            def _psa(self, periods, damping):
                return factor * super()._psa(periods, damping)

        return Local(**EC8)

    targets = [raised_by(2), raised_by(3)]
    assert [Target.parse(target.to_table()).spectrum(0.3) for target in targets] == pytest.approx([1.8, 2.7])


def test_a_new_name_is_registered_and_a_built_in_one_is_kept(monkeypatch):
    monkeypatch.setattr(Target, "_members", dict(Target._members))

    class Named(Ec8):
        name: ClassVar[str] = "named"

    with pytest.warns(synth.SynthWarning, match="ec8 still means the built-in one. Give Namesake a name"):

        class Namesake(Ec8):
            name: ClassVar[str] = "ec8"

    assert type(Target.parse("named:ag=0.3,ground=B")) is Named
    assert type(Target.parse("ec8:ag=0.3,ground=B")) is Ec8
    assert type(Target.parse(Namesake(**EC8).to_table())) is Namesake


def test_a_worker_process_knows_the_classes_of_the_main_script():
    Path("script.py").write_text(
        "import multiprocessing\n"
        "from synth.targets import Ec8, Target\n"
        "class Own(Ec8): pass\n"
        "def parsed(table): return str(Target.parse(table))\n"
        "if __name__ == '__main__':\n"
        "    with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
        "        print(pool.apply(parsed, [Own(ag=0.3, ground='B').to_table()]))\n"
    )
    result = run([sys.executable, "script.py"])
    assert result.stdout == "ec8:python_class=__main__.Own,ag=0.3,ground=B\n", result.stderr


def test_a_table_is_described_without_its_warnings():
    with pytest.warns(synth.SynthWarning):
        target = Target.parse("idriss1991:mag=6,dist=10,vs30=200")
    assert describe_table(Target, target.to_table()) == str(target)


def test_a_table_is_described_without_its_class():
    target = EnvelopeOfTargets(of=[Raised(**EC8, factor=3), Ec8(**EC8)])
    table = target.to_table()
    table["of"][0]["python_class"] = "gone.Raised"
    assert describe_table(Target, table) == str(target).replace(__name__, "gone")
    assert describe_table(Target, {"name": "later", "psa": [0.5] * 9, "tl": 8.0}) == "later:tl=8"
