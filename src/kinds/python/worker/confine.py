"""What bubblewrap's namespaces leave open: new processes, reach into the supervisor, and state kept by the kernel.

RLIMIT_NPROC does not bind root, so a seccomp filter forbids processes outright. Threads share one
address space, which makes the limit on memory a limit on the whole run.
"""

import ctypes
import errno
import os
import socket
import struct

# For each machine, its AUDIT_ARCH and its column in the tables below.
MACHINES = {"x86_64": (0xC000003E, 0), "aarch64": (0xC00000B7, 1)}

CLONE, SOCKET, PRLIMIT = (56, 220), (41, 198), (302, 261)
FORKS = {"fork": (57, None), "vfork": (58, None)}
REFUSED = {
    # Changing the sandbox.
    "mount": (165, 40), "umount2": (166, 39), "unshare": (272, 97), "setns": (308, 268),
    # Acting on another process.
    "ptrace": (101, 117), "process_vm_readv": (310, 270), "process_vm_writev": (311, 271),
    "setpriority": (141, 140), "ioprio_set": (251, 30), "migrate_pages": (256, 238), "move_pages": (279, 239),
    "sched_setparam": (142, 118), "sched_setscheduler": (144, 119), "sched_setaffinity": (203, 122),
    "sched_setattr": (314, 274),
    # Memory that outlives a process or is not counted as its own.
    "shmget": (29, 194), "semget": (64, 190), "msgget": (68, 186), "mq_open": (240, 180),
    "add_key": (248, 217), "request_key": (249, 218), "keyctl": (250, 219), "memfd_create": (319, 279),
    # Looking into the kernel, or using up what it allows the server's user.
    "syslog": (103, 116), "perf_event_open": (298, 241), "bpf": (321, 280), "userfaultfd": (323, 282),
    "inotify_init": (253, None), "inotify_init1": (294, 26), "fanotify_init": (300, 262),
}
# Root owns the host's /dev/null and its like, and could change them. These succeed and do nothing, so that
# copying a file still works.
IGNORED = {
    "chmod": (90, None), "fchmod": (91, 52), "fchmodat": (268, 53),
    "chown": (92, None), "fchown": (93, 55), "lchown": (94, None), "fchownat": (260, 54),
    "setxattr": (188, 5), "lsetxattr": (189, 6), "fsetxattr": (190, 7),
    "utime": (132, None), "utimes": (235, None), "futimesat": (261, None), "utimensat": (280, 88),
}
# From here on (io_uring, clone3, the new mount calls, x32) the C library falls back on older calls.
FIRST_RECENT_CALL = 424
CLONE_THREAD = 0x10000

LOAD, IF_EQUAL, IF_AT_LEAST, IF_ANY_BIT, RETURN = 0x20, 0x15, 0x35, 0x45, 0x06
NUMBER, ARCHITECTURE, FIRST_ARGUMENT = 0, 4, 16
ALLOW, FAIL_WITH = 0x7FFF0000, 0x00050000
PR_SET_DUMPABLE, PR_SET_SECCOMP, PR_SET_NO_NEW_PRIVS, SECCOMP_MODE_FILTER = 4, 22, 38, 2

Instruction = tuple[int, int, int, int]


def fail(code: int) -> Instruction:
    return (RETURN, 0, 0, FAIL_WITH | code)


def assemble() -> bytes:
    machine = os.uname().machine
    if machine not in MACHINES or ctypes.sizeof(ctypes.c_void_p) != 8:
        raise SystemExit(f"the sandbox needs a 64-bit Python on x86-64 or ARM, and this machine is {machine}")
    architecture, column = MACHINES[machine]
    allow = (RETURN, 0, 0, ALLOW)
    program = [(LOAD, 0, 0, ARCHITECTURE), (IF_EQUAL, 1, 0, architecture), fail(errno.ENOSYS)]
    program += [(LOAD, 0, 0, NUMBER), (IF_AT_LEAST, 0, 1, FIRST_RECENT_CALL), fail(errno.ENOSYS)]
    for calls, code in ((FORKS, errno.EAGAIN), (REFUSED, errno.EPERM), (IGNORED, 0)):
        for numbers in calls.values():
            if numbers[column] is not None:
                program += [(IF_EQUAL, 0, 1, numbers[column]), fail(code)]
    for numbers, test, operand, code in (
        (CLONE, IF_ANY_BIT, CLONE_THREAD, errno.EAGAIN),
        (SOCKET, IF_EQUAL, socket.AF_UNIX, errno.ENETUNREACH),
        (PRLIMIT, IF_EQUAL, 0, errno.EPERM),
    ):
        program += [(IF_EQUAL, 0, 4, numbers[column]), (LOAD, 0, 0, FIRST_ARGUMENT), (test, 0, 1, operand)]
        program += [allow, fail(code)]
    return b"".join(struct.pack("HBBI", *instruction) for instruction in [*program, allow])


def prctl(option: int, first: int, second: int = 0) -> None:
    arguments = map(ctypes.c_ulong, (first, second, 0, 0))
    if ctypes.CDLL(None, use_errno=True).prctl(option, *arguments) != 0:
        raise OSError(ctypes.get_errno(), f"prctl option {option} was refused")


def shield_this_process() -> None:
    """Closes its memory and descriptors to its forks. Fails now if they could not be filtered."""
    assemble()
    prctl(PR_SET_DUMPABLE, 0)


def filter_system_calls() -> None:
    code = assemble()
    instructions = ctypes.create_string_buffer(code, len(code))
    header = ctypes.create_string_buffer(struct.pack("HP", len(code) // 8, ctypes.addressof(instructions)))
    prctl(PR_SET_NO_NEW_PRIVS, 1)
    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, ctypes.addressof(header))
