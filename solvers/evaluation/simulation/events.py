"""The event loop. While nobody waits and nothing moves, the end of a job needs no event: the clock tells it."""

import numpy as np

from solvers.evaluation.simulation.choice import driven, nearest, note_ready, on_duty_at, post_of, reaches, turns_out_at
from solvers.evaluation.simulation.relocation import change_crews, comply
from solvers.evaluation.simulation.state import (
    UNAVAILABLE,
    Answers,
    Jobs,
    Kinds,
    Moves,
    Posts,
    Vehicles,
    Waiting,
    compiled,
    inlined,
)


@compiled
def answer_jobs(
    kinds: Kinds, posts: Posts, moves: Moves, jobs: Jobs, vehicles: Vehicles, waiting: Waiting, answers: Answers
) -> None:
    """Each turn of the loop offers one job, sees to the end of one, or moves the clock on."""
    count, mobile, has_hours = len(jobs.minute), moves.kind >= 0, moves.off_h.size > 0
    arrived, now, anyone_waits = 0, 0.0, False
    while True:
        job, wake = -1, np.inf
        if has_hours:
            # Crews stay once the last call has come, or a call that none can reach would keep the clock going for ever.
            answers.moves[min(arrived, count - 1)] += change_crews(moves, posts, vehicles, now, arrived < count)
        if anyone_waits:
            job, wake, anyone_waits = _next_in_queue(kinds, posts, jobs, vehicles, waiting, answers, now)
        if has_hours and arrived < count:
            wake = min(wake, 60.0 * (int(now / 60) + 1))
        if job < 0 and (anyone_waits or mobile):
            wake = min(wake, _end_jobs(kinds, posts, moves, jobs, vehicles, answers, now, min(arrived, count - 1)))
            if wake <= jobs.minute[arrived] if arrived < count else anyone_waits and wake < np.inf:
                now = wake
                continue
        is_new = job < 0
        if is_new:
            if arrived == count:
                return
            job, now, arrived = arrived, jobs.minute[arrived], arrived + 1
        point = jobs.point[job]
        vehicle, post, typical = nearest(kinds, posts, vehicles, jobs, job, point, now, mobile or kinds.on_way_back)
        if vehicle >= 0:
            _send(kinds, posts, jobs, vehicles, answers, job, vehicle, post, typical, now)
            incident = jobs.incident[job]
            waiting.over_at[incident] = min(waiting.over_at[incident], answers.free_at[job])
            if posts.kind[post] == moves.kind:
                answers.moves[job] += comply(moves, posts, vehicles, now, len(vehicles.post))
            else:
                note_ready(posts, vehicles, post)
        elif not is_new:
            raise AssertionError("a job that a post could take found no vehicle")
        elif kinds.queue and _anyone_reaches(kinds, posts, jobs.needed[job], point):
            lane = jobs.lane[job]
            waiting.job[lane, waiting.tail[lane]] = job
            waiting.tail[lane] += 1
            anyone_waits = True


@inlined
def _send(
    kinds: Kinds,
    posts: Posts,
    jobs: Jobs,
    vehicles: Vehicles,
    answers: Answers,
    job: int,
    vehicle: int,
    post: int,
    typical: float,
    now: float,
) -> None:
    delay = posts.delay_min[post] * jobs.delay_factor[posts.kind[post], job]
    # Units that leave one station together take the same streets, and so share the first one's random draw.
    leader, other = job, job - 1
    while other >= 0 and jobs.incident[other] == jobs.incident[job]:
        if answers.sent_at[other] == now and vehicles.post[answers.vehicle[other]] == post:
            leader = other
        other -= 1
    drive = driven(kinds, posts, jobs, leader, post, jobs.point[job], typical)
    free_at = home_at = now + jobs.work_min[job]
    if jobs.on_scene[job]:
        free_at += delay + drive
        home_at = free_at + _way_back_min(kinds, posts, jobs, job, post, free_at)
        if not kinds.on_way_back:
            free_at = home_at
    answers.vehicle[job], answers.sent_at[job], answers.delay_min[job], answers.drive_min[job] = (
        vehicle,
        now,
        delay,
        drive,
    )
    answers.free_at[job] = vehicles.free_at[vehicle] = free_at
    answers.home_at[job] = vehicles.home_at[vehicle] = home_at
    vehicles.post[vehicle], vehicles.halfway[vehicle] = post, 0.0
    vehicles.job[vehicle], vehicles.coming_from[vehicle] = job, jobs.ends_at[job]


@inlined
def _way_back_min(kinds: Kinds, posts: Posts, jobs: Jobs, job: int, post: int, now: float) -> float:
    """From a scene it is taken to be as long as the way out."""
    minutes, hospital = posts.drive_min[jobs.point[job], post], jobs.hospital[job]
    if hospital >= 0 and posts.from_hospital_min[hospital, post] < np.inf:
        minutes = posts.from_hospital_min[hospital, post]
    return float(minutes * kinds.drive_by_hour[posts.kind[post], int(now / 60) % 24])


@inlined
def _end_jobs(
    kinds: Kinds,
    posts: Posts,
    moves: Moves,
    jobs: Jobs,
    vehicles: Vehicles,
    answers: Answers,
    now: float,
    next_job: int,
) -> float:
    """See to the vehicles that have come free and found no job waiting. Returns when the next one does."""
    soonest = np.inf
    for vehicle in range(len(vehicles.post)):
        if vehicles.free_at[vehicle] > now:
            soonest = min(soonest, vehicles.free_at[vehicle])
        elif moves.kind >= 0 and vehicles.job[vehicle] >= 0:
            job, vehicles.job[vehicle] = vehicles.job[vehicle], -1
            if posts.kind[vehicles.post[vehicle]] == moves.kind:
                answers.moves[next_job] += comply(moves, posts, vehicles, now, vehicle)
                back_min = _way_back_min(kinds, posts, jobs, job, vehicles.post[vehicle], now)
                if vehicles.home_at[vehicle] > now and back_min < np.inf:
                    vehicles.home_at[vehicle] = now + back_min
    return soonest


@inlined
def _next_in_queue(
    kinds: Kinds, posts: Posts, jobs: Jobs, vehicles: Vehicles, waiting: Waiting, answers: Answers, now: float
) -> tuple[int, float, bool]:
    """The first job that a free vehicle can take, or -1; when a crew turns up for one; and whether any waits."""
    for post in range(len(posts.kind)):
        waiting.has_free[post] = False
    for vehicle in range(len(vehicles.post)):
        if vehicles.free_at[vehicle] <= now:
            waiting.has_free[post_of(vehicles, vehicle, now)] = True
    wake, anyone_waits = np.inf, False
    for lane in range(len(waiting.head)):
        tail = first = waiting.tail[lane]
        while waiting.head[lane] < tail and _settled(
            jobs, waiting, answers, waiting.job[lane, waiting.head[lane]], now
        ):
            waiting.head[lane] += 1
        if waiting.head[lane] == tail:
            continue
        anyone_waits = True
        for post in range(len(posts.kind)):
            if not waiting.has_free[post]:
                continue
            # What a post can never take it looks at once, or a long queue out of its reach would cost its square.
            waiting.next_for[lane, post] = max(waiting.next_for[lane, post], waiting.head[lane])
            for position in range(waiting.next_for[lane, post], first):
                job = waiting.job[lane, position]
                if _settled(jobs, waiting, answers, job, now) or not reaches(
                    kinds, posts, jobs.needed[job], post, jobs.point[job]
                ):
                    waiting.next_for[lane, post] += waiting.next_for[lane, post] == position
                    continue
                back_on, ready = on_duty_at(posts, post, now), _ready_at(kinds, posts, jobs, vehicles, job, post, now)
                if ready <= now:
                    first = position
                    break
                wake = min(wake, back_on if back_on > now else ready)
                if back_on > now:
                    break
        if first < tail:
            return int(waiting.job[lane, first]), wake, True
    return -1, wake, anyone_waits


@inlined
def _ready_at(kinds: Kinds, posts: Posts, jobs: Jobs, vehicles: Vehicles, job: int, post: int, now: float) -> float:
    """The first moment at which one of the vehicles that are free at the post would take this job."""
    if not kinds.distribution[posts.kind[post], UNAVAILABLE]:
        return turns_out_at(kinds, posts, jobs, job, post, posts.first_vehicle[post], now)  # All are alike.
    soonest = np.inf
    for vehicle in range(len(vehicles.post)):
        if vehicles.free_at[vehicle] <= now and post_of(vehicles, vehicle, now) == post:
            soonest = min(soonest, turns_out_at(kinds, posts, jobs, job, post, vehicle, now))
    return soonest


@inlined
def _settled(jobs: Jobs, waiting: Waiting, answers: Answers, job: int, now: float) -> bool:
    return bool(answers.vehicle[job] >= 0 or waiting.over_at[jobs.incident[job]] <= now)


@inlined
def _anyone_reaches(kinds: Kinds, posts: Posts, needed: int, point: int) -> bool:
    for post in range(len(posts.kind)):  # noqa: SIM110, since Numba compiles no generator here
        if reaches(kinds, posts, needed, post, point):
            return True
    return False
