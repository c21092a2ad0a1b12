"""Which vehicle is sent to a call, and how long its drive takes. Compiled into the loops that use it."""

import numpy as np

from solvers.evaluation.simulation.state import (
    CV,
    SERVICE,
    SKEWED,
    SPEED,
    SPREAD,
    STARTUP,
    UNAVAILABLE,
    Jobs,
    Kinds,
    Posts,
    Vehicles,
    inlined,
)
from solvers.problem.distributions import LONGEST_EXTRA_MIN, LONGEST_MEDIANS, WIDEST_LOG_SCALE
from solvers.results import ROUNDING_MIN


@inlined
def nearest(
    kinds: Kinds, posts: Posts, vehicles: Vehicles, jobs: Jobs, job: int, point: int, now: float, roaming: bool
) -> tuple[int, int, float]:
    """The free vehicle that would be there soonest, the post that it counts as at, and its typical drive; or -1."""
    needed, chosen, origin, typical, best = jobs.needed[job], -1, -1, np.inf, np.inf
    for kind in range(len(kinds.distribution)):
        reluctance = kinds.reluctance[needed, kind]
        if reluctance == np.inf:
            continue
        for post in range(posts.first_post[kind], posts.first_post[kind + 1]):
            minutes = posts.delay_min[post] + posts.drive_min[point, post] + reluctance
            sooner = (minutes < best - ROUNDING_MIN) & (vehicles.ready_at[post] <= now)
            if not sooner:
                continue
            for vehicle in range(posts.first_vehicle[post], posts.first_vehicle[post + 1]):
                if (
                    vehicles.home_at[vehicle] <= now
                    and turns_out_at(kinds, posts, jobs, job, post, vehicle, now) <= now
                ):
                    chosen, origin, typical, best = vehicle, post, posts.drive_min[point, post], minutes
                    break
    for vehicle in range(len(vehicles.post) if roaming else 0):
        on_road = (vehicles.home_at[vehicle] > now) | (vehicles.ready_at[vehicles.post[vehicle]] == np.inf)
        if not (on_road & (vehicles.free_at[vehicle] <= now)):
            continue
        post = post_of(vehicles, vehicle, now)
        drive = _drive_from_road(kinds, posts, vehicles, vehicle, post, point, now)
        minutes = posts.delay_min[post] + drive + kinds.reluctance[needed, posts.kind[post]]
        sooner = minutes < best - ROUNDING_MIN or (minutes < best + ROUNDING_MIN and post < origin)
        if sooner and turns_out_at(kinds, posts, jobs, job, post, vehicle, now) <= now:
            chosen, origin, typical, best = vehicle, post, drive, minutes
    return chosen, origin, typical


@inlined
def post_of(vehicles: Vehicles, vehicle: int, now: float) -> int:
    return int(vehicles.left[vehicle] if now < vehicles.halfway[vehicle] else vehicles.post[vehicle])


@inlined
def reaches(kinds: Kinds, posts: Posts, needed: int, post: int, point: int) -> bool:
    return bool(posts.drive_min[point, post] + kinds.reluctance[needed, posts.kind[post]] < np.inf)


@inlined
def turns_out_at(kinds: Kinds, posts: Posts, jobs: Jobs, job: int, post: int, vehicle: int, now: float) -> float:
    """The first moment from `now` at which a free vehicle at the post would take this job."""
    if posts.answers[post] < 1:
        now = max(now, _back_at(kinds, jobs, job, posts.key[post], posts.answers[post]))
    unavailable = kinds.distribution[posts.kind[post], UNAVAILABLE]
    if unavailable > 0:
        now = max(now, _back_at(kinds, jobs, job, posts.vehicle_key[vehicle], 1 - unavailable))
    return on_duty_at(posts, post, now)


@inlined
def _back_at(kinds: Kinds, jobs: Jobs, job: int, key: int, answers: float) -> float:
    """A station or a vehicle that does not answer is taken to be away, for a random time as long as a job.

    The draw depends on the call and the key alone, so that it is the same in every plan.
    """
    draw = _uniform(jobs.key, jobs.call[job], key)
    if draw < answers:
        return -np.inf
    away_min = -kinds.distribution[jobs.needed[job], SERVICE] * np.log((1 - draw) / (1 - answers))
    return float(jobs.minute[job] + away_min + 1e-6)


@inlined
def on_duty_at(posts: Posts, post: int, now: float) -> float:
    if not posts.off_h.shape[1]:
        return now
    hour = int(now / 60)
    off_h = posts.off_h[post, hour % posts.off_h.shape[1]]
    return now if off_h == 0 else float(60 * (hour + off_h))


@inlined
def _uniform(run: int, call: int, site: int) -> float:
    """From 0 to 1, by the mixing steps of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = np.uint64((run << 31) + call) * np.uint64(0x9E3779B97F4A7C15)
    bits += np.uint64(site) * np.uint64(0xD1342543DE82EF95)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ bits >> np.uint64(31)) >> np.uint64(11)) / 2.0**53


@inlined
def _drive_from_road(
    kinds: Kinds, posts: Posts, vehicles: Vehicles, vehicle: int, post: int, point: int, now: float
) -> float:
    """The typical drive of a vehicle that may be dispatched en route, given the drives from both ends of its route.

    In a plane, Stewart's theorem gives it exactly. Without a time from the far end it is the middle of what the
    triangle inequality allows.
    """
    from_post, to_go = float(posts.drive_min[point, post]), float(vehicles.home_at[vehicle] - now)
    if to_go <= 0 or from_post == np.inf:
        return from_post
    kind, place, way = (
        posts.kind[post],
        vehicles.coming_from[vehicle],
        vehicles.home_at[vehicle] - vehicles.free_at[vehicle],
    )
    factor = kinds.drive_by_hour[kind, int(vehicles.free_at[vehicle] / 60) % 24]
    ahead, way, to_go = to_go / way, way / factor, to_go / factor
    road = kinds.onward_min[point, place] / kinds.distribution[kind, SPEED] if place >= 0 else np.inf
    if road == np.inf:
        return max(from_post, to_go)
    lost = kinds.distribution[kind, STARTUP]
    from_place = 2 * np.sqrt(lost * road) if road < lost else road + lost
    square = ahead * from_place**2 + (1 - ahead) * (from_post**2 - ahead * way**2)
    return float(min(max(np.sqrt(max(square, 0.0)), from_post - to_go), from_post + to_go))


@inlined
def driven(kinds: Kinds, posts: Posts, jobs: Jobs, job: int, post: int, point: int, typical: float) -> float:
    """`ResponseLaw.driven` for one trip, since how long a job takes decides who is sent to the next."""
    kind = posts.kind[post]
    if len(posts.sd_min):
        usual = posts.drive_min[point, post]
        sd = posts.sd_min[point, post] * (np.sqrt(typical / usual) if usual > 0 else 1.0)
    else:
        sd = np.sqrt(typical * (kinds.distribution[kind, SPREAD] ** 2 + kinds.distribution[kind, CV] ** 2 * typical))
    if kinds.distribution[kind, SKEWED]:
        stretch = np.exp(min(jobs.random_draws[kind, job] * min(sd / max(typical, 1e-300), WIDEST_LOG_SCALE), 100.0))
        minutes = min(typical * stretch, LONGEST_MEDIANS * typical + LONGEST_EXTRA_MIN)
    else:
        minutes = max(typical + jobs.random_draws[kind, job] * sd, 0.0)
    return float(minutes * kinds.drive_by_hour[kind, int(jobs.minute[job] / 60) % 24])


@inlined
def note_ready(posts: Posts, vehicles: Vehicles, post: int) -> None:
    """After a change to one of the vehicles that belong to a post."""
    soonest = np.inf
    for vehicle in range(posts.first_vehicle[post], posts.first_vehicle[post + 1]):
        soonest = min(soonest, vehicles.home_at[vehicle])
    vehicles.ready_at[post] = soonest
