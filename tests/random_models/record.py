"""What the log keeps of one seed."""

import gc
import time
from dataclasses import asdict

from tests.random_models.draw import draw
from tests.random_models.judge import judge


def traits(problem):
    ends = [end for axis in problem.axes for end in axis.ends or ()]
    present = {
        "background": problem.background,
        "damping": problem.damping,
        "jumps": any(shape.is_cut for term in problem.wave for shape in term.shapes),
        "layers": problem.medium and problem.medium.cuts,
        "observables": problem.observables,
        "open ends": "open" in ends,
        "potential": problem.potential,
        "smooth medium": problem.medium and problem.medium.height,
        "source": problem.system.source.any(),
        "walls": any(end != "open" for end in ends),
    }
    if scene := problem.scene:
        present |= {each.kind: True for each in (scene.medium, *scene.flow) if each}
        present |= {f"obstacle {scene.obstacle.region.kind}": True} if scene.obstacle else {}
    return [f"{len(problem.axes)}-D", problem.system.name, *(k for k, v in present.items() if v)]


def record_of(seed):
    began = time.process_time()
    drawn = draw(seed)
    verdict = judge(drawn)
    return {
        "seed": seed,
        "traits": traits(drawn.problem),
        "flags": drawn.flags,
        "well_resolved": drawn.is_well_resolved,
        "seconds": round(time.process_time() - began, 3),
        **asdict(verdict),
    }


def prepare_worker():
    """Pays for the lazy imports, and keeps the garbage collector from walking them again."""
    record_of(0)
    gc.freeze()
    gc.set_threshold(50_000)
