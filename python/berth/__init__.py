"""How far a robot is from all that its depth cameras see, or cannot see behind.

Metres, radians and seconds. Poses are 4 x 4 matrices. berth may report too little clearance, never
too much.
"""

from . import _native
from .calibration import (
    Calibration,
    Freedom,
    Quality,
    calibrate_align,
    calibrate_quality,
    calibrate_robot,
)
from .camera import Camera, Frame, Intrinsics, pose_from_quaternion, pose_from_rpy
from .cell import Cell, Measurement
from .control import Command, Constraints, Controller, Limiter, Limits
from .crane import Crane, Load, LoadReport
from .errors import (
    ArgumentError,
    BusyError,
    DataError,
    Error,
    FileError,
    FormatError,
    InputWarning,
    LimitError,
    OutOfMemoryError,
    UnsupportedError,
)
from .field import Field, FieldBuilder, FieldInfo
from .files import load_depth, load_points, load_pose, save_depth
from .guard import Guard, Pair
from .maps import HeightMap, HeightMapInfo, Map, MapInfo
from .markers import BOARD, Marker, MarkerView, calibrate_markers, find_markers
from .robot import Joint, Robot
from .scene import Assessment, CameraReport, Distances, Scene, Snapshot
from .shapes import Box, Capsule, Cylinder, Mesh, Sphere
from .source import Source

__version__ = _native.text(_native.lib.berth_version())

__all__ = [
    "BOARD",
    "ArgumentError",
    "Assessment",
    "Box",
    "BusyError",
    "Calibration",
    "Camera",
    "CameraReport",
    "Capsule",
    "Cell",
    "Command",
    "Constraints",
    "Controller",
    "Crane",
    "Cylinder",
    "DataError",
    "Distances",
    "Error",
    "Field",
    "FieldBuilder",
    "FieldInfo",
    "FileError",
    "FormatError",
    "Frame",
    "Freedom",
    "Guard",
    "HeightMap",
    "HeightMapInfo",
    "InputWarning",
    "Intrinsics",
    "Joint",
    "LimitError",
    "Limiter",
    "Limits",
    "Load",
    "LoadReport",
    "Map",
    "MapInfo",
    "Marker",
    "MarkerView",
    "Measurement",
    "Mesh",
    "OutOfMemoryError",
    "Pair",
    "Quality",
    "Robot",
    "Scene",
    "Snapshot",
    "Source",
    "Sphere",
    "UnsupportedError",
    "calibrate_align",
    "calibrate_markers",
    "calibrate_quality",
    "calibrate_robot",
    "find_markers",
    "load_depth",
    "load_points",
    "load_pose",
    "pose_from_quaternion",
    "pose_from_rpy",
    "save_depth",
]
