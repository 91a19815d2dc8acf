"""Reads a recording's images with rosbags. Writes the seconds that took, and a sum of pixels."""

import sys
import time
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

start = time.perf_counter()
total = 0
with AnyReader([Path(sys.argv[1])]) as reader:
    images = [own for own in reader.connections if own.msgtype == "sensor_msgs/msg/Image"]
    for connection, _, data in reader.messages(connections=images):
        image = vars(reader.deserialize(data, connection.msgtype))
        pixels = image["data"].view(np.uint16).reshape(image["height"], image["width"])
        total += int(pixels[image["height"] // 2, image["width"] // 2])
Path(sys.argv[2]).write_text(f"{time.perf_counter() - start} {total}\n", encoding="utf-8")
