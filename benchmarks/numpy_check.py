"""A peer for `verify`: both Gram matrices of a file of size 14, by batched products. It trusts the file's layout."""

import sys

import numpy as np

BATCH = 1024  # Matrices that stay in the cache.
FIRST_BLOCK = np.arange(14) < 7
GRAM = (4 * (np.eye(14) + 1) - np.outer(FIRST_BLOCK, FIRST_BLOCK)).astype(np.float32)


def matrices(path: str):
    with open(path, "rb") as file:
        length = {"npy": 196, "txt": 211, "hex": 70}[path[-3:]]
        file.read(128 * path.endswith("npy"))
        while data := file.read(BATCH * length):
            if path.endswith("hex"):
                yield np.unpackbits(np.frombuffer(bytes.fromhex(data.decode()), np.uint8)).reshape(-1, 14, 16)[..., 2:]
            elif path.endswith("txt"):
                records = np.frombuffer(data + b"\n" * (-len(data) % length), np.uint8).reshape(-1, length)
                yield records[:, :-1].reshape(-1, 14, 15)[..., :14] & 1
            else:
                yield np.frombuffer(data, np.int8).reshape(-1, 14, 14)


if __name__ == "__main__":
    valid = 0
    for bits in matrices(sys.argv[1]):
        a, t = (side.astype(np.float32, order="C") for side in (bits, bits.transpose(0, 2, 1)))
        valid += int(((a @ t == GRAM) & (t @ a == GRAM)).all(axis=(1, 2)).sum())
    print(valid)
