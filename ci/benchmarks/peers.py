"""Prints the rate of one of the Python peers."""

import sys
import time

import can


def log_frames(path: str) -> float:
    start = time.perf_counter()
    return sum(1 for _ in can.CanutilsLogReader(path)) / (time.perf_counter() - start)


def sdo_reads(checkout: str, count: int = 10_000) -> float:
    sys.path.insert(0, checkout)
    import canopen

    dictionary = canopen.ObjectDictionary()
    entry = canopen.objectdictionary.ODVariable("Device type", 0x1000)
    entry.data_type, entry.default = canopen.objectdictionary.UNSIGNED32, 0x20196
    dictionary.add_object(entry)
    with canopen.Network() as near, canopen.Network() as far:
        for network in (near, far):
            network.connect(interface="virtual", channel="bench")
        far.create_node(1, dictionary)
        client = near.add_node(1, dictionary).sdo
        start = time.perf_counter()
        for _ in range(count):
            client.upload(0x1000, 0)
        return count / (time.perf_counter() - start)


if __name__ == "__main__":
    print(log_frames(sys.argv[2]) if sys.argv[1] == "log" else sdo_reads(sys.argv[2]))
