#include "ros/definitions.h"

#define RULE "========================================"
#define PART(name, fields) RULE RULE "\nMSG: " name "\n" fields

#define STAMPED "std_msgs/Header header\n"
#define XYZ "float64 x\nfloat64 y\nfloat64 z\n"
#define SECONDS "int32 sec\nuint32 nanosec\n"

#define HEADER                                                                                     \
    PART("std_msgs/Header", "builtin_interfaces/Time stamp\nstring frame_id\n")                    \
    PART("builtin_interfaces/Time", SECONDS)
#define VECTOR PART("geometry_msgs/Vector3", XYZ)
#define QUATERNION PART("geometry_msgs/Quaternion", XYZ "float64 w\n")

/* clang-format off */
static const char *const definitions[] = {
    [BERTH_ROS_IMAGE] =
        STAMPED "uint32 height\nuint32 width\nstring encoding\nuint8 is_bigendian\nuint32 step\n"
        "uint8[] data\n"
        HEADER,
    [BERTH_ROS_CAMERA_INFO] =
        STAMPED "uint32 height\nuint32 width\nstring distortion_model\nfloat64[] d\nfloat64[9] k\n"
        "float64[9] r\nfloat64[12] p\nuint32 binning_x\nuint32 binning_y\n"
        "sensor_msgs/RegionOfInterest roi\n"
        HEADER
        PART("sensor_msgs/RegionOfInterest",
             "uint32 x_offset\nuint32 y_offset\nuint32 height\nuint32 width\nbool do_rectify\n"),
    [BERTH_ROS_JOINT_STATE] =
        STAMPED "string[] name\nfloat64[] position\nfloat64[] velocity\nfloat64[] effort\n"
        HEADER,
    [BERTH_ROS_TF] =
        "geometry_msgs/TransformStamped[] transforms\n"
        PART("geometry_msgs/TransformStamped",
             STAMPED "string child_frame_id\ngeometry_msgs/Transform transform\n")
        PART("geometry_msgs/Transform",
             "geometry_msgs/Vector3 translation\ngeometry_msgs/Quaternion rotation\n")
        HEADER VECTOR QUATERNION,
    [BERTH_ROS_STRING] = "string data\n",
    [BERTH_ROS_FLOAT64] = "float64 data\n",
    [BERTH_ROS_BYTE_ARRAY] =
        "std_msgs/MultiArrayLayout layout\nuint8[] data\n"
        PART("std_msgs/MultiArrayLayout", "std_msgs/MultiArrayDimension[] dim\nuint32 data_offset\n")
        PART("std_msgs/MultiArrayDimension", "string label\nuint32 size\nuint32 stride\n"),
    [BERTH_ROS_DIAGNOSTICS] =
        STAMPED "diagnostic_msgs/DiagnosticStatus[] status\n"
        PART("diagnostic_msgs/DiagnosticStatus",
             "byte OK=0\nbyte WARN=1\nbyte ERROR=2\nbyte STALE=3\nbyte level\nstring name\n"
             "string message\nstring hardware_id\ndiagnostic_msgs/KeyValue[] values\n")
        PART("diagnostic_msgs/KeyValue", "string key\nstring value\n")
        HEADER,
    [BERTH_ROS_MARKERS] =
        "visualization_msgs/Marker[] markers\n"
        PART("visualization_msgs/Marker",
             STAMPED "string ns\nint32 id\nint32 type\nint32 action\ngeometry_msgs/Pose pose\n"
             "geometry_msgs/Vector3 scale\nstd_msgs/ColorRGBA color\n"
             "builtin_interfaces/Duration lifetime\nbool frame_locked\ngeometry_msgs/Point[] points\n"
             "std_msgs/ColorRGBA[] colors\nstring texture_resource\n"
             "sensor_msgs/CompressedImage texture\n"
             "visualization_msgs/UVCoordinate[] uv_coordinates\nstring text\nstring mesh_resource\n"
             "visualization_msgs/MeshFile mesh_file\nbool mesh_use_embedded_materials\n")
        PART("geometry_msgs/Pose",
             "geometry_msgs/Point position\ngeometry_msgs/Quaternion orientation\n")
        PART("geometry_msgs/Point", XYZ)
        PART("std_msgs/ColorRGBA", "float32 r\nfloat32 g\nfloat32 b\nfloat32 a\n")
        PART("builtin_interfaces/Duration", SECONDS)
        PART("sensor_msgs/CompressedImage", STAMPED "string format\nuint8[] data\n")
        PART("visualization_msgs/UVCoordinate", "float32 u\nfloat32 v\n")
        PART("visualization_msgs/MeshFile", "string filename\nuint8[] data\n")
        HEADER VECTOR QUATERNION,
};
/* clang-format on */

const char *berth_ros_definition(berth_ros_type type)
{
    bool is_listed = (size_t)type < sizeof definitions / sizeof *definitions && definitions[type];
    return is_listed ? definitions[type] : "";
}
