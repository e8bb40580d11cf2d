# Shares the search between threads. They take the root's children in turn. Once those run out,
# a busy thread hands its shallowest frame to an idle one, so that no heavy subtree holds up the
# rest. Frames are self-contained, so a handover copies only the path.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from huopm._search.frame cimport Frame, frame_close
from huopm._search.platform cimport Lock, acquire, atomic_add, atomic_load, release
from huopm._search.probe cimport has_superset
from huopm._search.report cimport hand_in, report
from huopm._search.root cimport Baskets
from huopm._search.visit cimport visit, visit_next
from huopm._search.worker cimport Worker, frames, is_spent, swap_frames, worker_close


cdef struct Crew:
    Frame root
    const Baskets* baskets
    const int32_t* turns  # the root's children, in the order to take them
    int64_t n_turns
    Lock lock  # guards the rest, but for next_turn
    Worker* idle
    int64_t n_idle  # may be read without the lock, as a hint
    int n_busy
    char[64] gap  # keeps the busy counter below off the cache line that every step reads
    int64_t next_turn


cdef inline void wake_one(Crew* crew) noexcept nogil:
    # The caller holds the lock.
    cdef Worker* woken = crew.idle
    crew.idle = woken.next_idle
    atomic_add(&crew.n_idle, -1)
    release(woken.wake)


cdef inline void hand_over(Crew* crew, Worker* worker) noexcept nogil:
    # The top frame stays, as what the worker goes on with.
    cdef Frame* frame = frames(worker)
    cdef Frame* top = frame + worker.n_frames - 1
    while frame < top and is_spent(frame):
        frame += 1
    if frame == top:
        return
    acquire(crew.lock, True)
    if crew.idle:
        memcpy(crew.idle.pattern, worker.pattern, frame.depth * sizeof(int32_t))
        swap_frames(frame, frames(crew.idle))
        frame.stop_child = 0
        crew.idle.n_frames = 1
        crew.n_busy += 1
        wake_one(crew)
    release(crew.lock)


cdef inline bint wait_for_work(Crew* crew, Worker* worker) noexcept nogil:
    # False once nobody is busy. A thread must also come here to leave after a failure.
    cdef bint waits
    worker.n_frames = 0
    acquire(crew.lock, True)
    crew.n_busy -= 1
    waits = crew.n_busy > 0 and not atomic_load(worker.query.status)
    if waits:
        worker.next_idle = crew.idle
        crew.idle = worker
        atomic_add(&crew.n_idle, 1)
    while not crew.n_busy and crew.idle:
        wake_one(crew)
    release(crew.lock)
    if waits:
        acquire(worker.wake, True)
    return worker.n_frames > 0


cdef inline bint visit_root_child(Crew* crew, Worker* worker) noexcept nogil:
    cdef int64_t turn = atomic_add(&crew.next_turn, 1)
    if turn < crew.n_turns:
        visit(worker, &crew.root, crew.turns[turn])
    return turn < crew.n_turns


cdef inline void explore(Crew* crew, Worker* worker) noexcept nogil:
    cdef Worker probe
    cdef Frame probe_frame
    memset(&probe, 0, sizeof(Worker))
    memset(&probe_frame, 0, sizeof(Frame))
    acquire(crew.lock, True)
    crew.n_busy += 1
    release(crew.lock)
    while True:
        if atomic_load(worker.query.status) or not (
            visit_next(worker) or visit_root_child(crew, worker)
        ):
            if not wait_for_work(crew, worker):
                break
        elif worker.unproven.count:
            if not has_superset(&probe, &probe_frame, worker, &crew.root, crew.baskets):
                report(worker, worker.unproven_depth, &worker.unproven, 1)
            worker.unproven.count = 0
        elif worker.n_frames > 1 and atomic_load(&crew.n_idle):
            hand_over(crew, worker)
    hand_in(worker)
    worker_close(&probe)
    frame_close(&probe_frame)
