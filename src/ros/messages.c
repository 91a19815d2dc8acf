#include "ros/messages.h"

#include <math.h>

static const char *const type_names[] = {
    [BERTH_ROS_OTHER] = "",
    [BERTH_ROS_IMAGE] = "sensor_msgs/msg/Image",
    [BERTH_ROS_COMPRESSED_IMAGE] = "sensor_msgs/msg/CompressedImage",
    [BERTH_ROS_POINT_CLOUD] = "sensor_msgs/msg/PointCloud2",
    [BERTH_ROS_CAMERA_INFO] = "sensor_msgs/msg/CameraInfo",
    [BERTH_ROS_JOINT_STATE] = "sensor_msgs/msg/JointState",
    [BERTH_ROS_TF] = "tf2_msgs/msg/TFMessage",
    [BERTH_ROS_STRING] = "std_msgs/msg/String",
    [BERTH_ROS_FLOAT32] = "std_msgs/msg/Float32",
    [BERTH_ROS_FLOAT64] = "std_msgs/msg/Float64",
    [BERTH_ROS_FLOAT64_ARRAY] = "std_msgs/msg/Float64MultiArray",
    [BERTH_ROS_DIAGNOSTICS] = "diagnostic_msgs/msg/DiagnosticArray",
    [BERTH_ROS_MARKERS] = "visualization_msgs/msg/MarkerArray",
    [BERTH_ROS_TWIST] = "geometry_msgs/msg/TwistStamped",
    [BERTH_ROS_BYTE_ARRAY] = "std_msgs/msg/UInt8MultiArray",
};

berth_ros_type berth_ros_type_of(berth_span name)
{
    berth_span package = span_of("");
    berth_span last = span_of("");
    berth_span_next_word(&name, "/:", &package);
    for (berth_span word; berth_span_next_word(&name, "/:", &word);)
        last = word;
    last.size -= last.size > 0 && last.start[last.size - 1] == '_';
    char spelled[2 * sizeof(berth_excerpt) + 8];
    snprintf(spelled, sizeof spelled, "%s/msg/%s", berth_span_excerpt(package).text,
             berth_span_excerpt(last).text);
    for (size_t type = 0; type < sizeof type_names / sizeof *type_names; type++)
        if (strcmp(spelled, type_names[type]) == 0)
            return (berth_ros_type)type;
    return strcmp(spelled, "tf/msg/tfMessage") == 0 ? BERTH_ROS_TF : BERTH_ROS_OTHER;
}

const char *berth_ros_type_name(berth_ros_type type)
{
    return type_names[type];
}

berth_span berth_wire_frame(berth_wire *wire)
{
    berth_span frame = berth_wire_string(wire);
    return span_after(frame, span_starts_with(frame, "/"));
}

berth_ros_header berth_wire_header(berth_wire *wire)
{
    bool is_ros1 = wire->max_alignment == 1;
    if (is_ros1)
        berth_wire_u32(wire); /* seq */
    uint32_t seconds = berth_wire_u32(wire);
    double whole = is_ros1 ? (double)seconds : (double)(int32_t)seconds;
    double stamp = whole + berth_wire_u32(wire) / 1e9;
    return (berth_ros_header){stamp, berth_wire_frame(wire)};
}

berth_status berth_ros_read_header(berth_message message, berth_ros_header *header,
                                   berth_error *error)
{
    berth_wire wire;
    BERTH_TRY(berth_wire_open(message, &wire, error));
    *header = berth_wire_header(&wire);
    return berth_wire_check(&wire, "message", error);
}

/* False unless all are finite. */
static bool read_doubles(berth_wire *wire, double *values, size_t count)
{
    bool is_finite = true;
    for (size_t i = 0; i < count; i++) {
        values[i] = berth_wire_f64(wire);
        is_finite = is_finite && isfinite(values[i]);
    }
    return is_finite;
}

static int read_side(berth_wire *wire)
{
    uint32_t side = berth_wire_u32(wire);
    return side > INT32_MAX ? INT32_MAX : (int)side;
}

/* The RealSense SDK has its own names. Its other models, with coefficients, are not OpenCV's. */
static berth_excerpt lens_model(berth_span name)
{
    if (span_is(name, "Brown Conrady") || span_is(name, "Modified Brown Conrady"))
        name = span_of("plumb_bob");
    return berth_span_excerpt(span_is(name, "Kannala Brandt4") ? span_of("equidistant") : name);
}

berth_status berth_ros_read_camera_info(berth_message message, bool is_rectified,
                                        berth_camera_model *calibration, berth_error *error)
{
    berth_wire wire;
    BERTH_TRY(berth_wire_open(message, &wire, error));
    *calibration = (berth_camera_model){0};
    berth_wire_header(&wire);
    calibration->sensor.height = read_side(&wire);
    calibration->sensor.width = read_side(&wire);
    berth_excerpt model = lens_model(berth_wire_string(&wire));
    size_t count = berth_wire_count(&wire, sizeof(double));
    if (count > BERTH_MAX_COEFFICIENTS)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "has %zu distortion coefficients; calibrate with 4, 5 or 8", count);
    double d[BERTH_MAX_COEFFICIENTS];
    double k_r_p[30];
    bool is_finite = read_doubles(&wire, d, count);
    is_finite = read_doubles(&wire, k_r_p, 30) && is_finite;
    calibration->binning_x = read_side(&wire);
    calibration->binning_y = read_side(&wire);
    calibration->roi.x = read_side(&wire);
    calibration->roi.y = read_side(&wire);
    calibration->roi.height = read_side(&wire);
    calibration->roi.width = read_side(&wire);
    BERTH_TRY(berth_wire_check(&wire, "CameraInfo", error));
    if (!is_finite)
        return berth_fail(error, BERTH_ERROR_FORMAT, "has numbers that are not finite");

    const double *p = k_r_p + 18;
    if (p[0] != 0 && (is_rectified || k_r_p[0] == 0)) {
        const double k[9] = {p[0], p[1], p[2], p[4], p[5], p[6], p[8], p[9], p[10]};
        return berth_calibration_set_matrix(calibration, k, error);
    }
    BERTH_TRY(berth_calibration_set_matrix(calibration, k_r_p, error));
    return berth_calibration_set_lens(calibration, model.text, d, count, error);
}

berth_status berth_ros_read_string(berth_message message, berth_span *text, berth_error *error)
{
    berth_wire wire;
    BERTH_TRY(berth_wire_open(message, &wire, error));
    *text = berth_wire_string(&wire);
    return berth_wire_check(&wire, "String", error);
}

static void write_doubles(berth_buffer *buffer, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        berth_cdr_f64(buffer, values[i]);
}

void berth_ros_write_camera_info(berth_buffer *buffer, double stamp, const char *frame,
                                 const berth_intrinsics *intrinsics)
{
    const berth_intrinsics *own = intrinsics;
    const double *d = own->distortion;
    bool is_fisheye = own->lens == BERTH_LENS_EQUIDISTANT;
    bool is_rational = !is_fisheye && (d[5] != 0 || d[6] != 0 || d[7] != 0);
    uint32_t count = is_fisheye ? 4 : is_rational ? 8 : 5;
    berth_cdr_begin(buffer);
    berth_cdr_header(buffer, stamp, frame);
    berth_cdr_u32(buffer, (uint32_t)own->height);
    berth_cdr_u32(buffer, (uint32_t)own->width);
    berth_cdr_string(buffer, is_fisheye    ? "equidistant"
                             : is_rational ? "rational_polynomial"
                                           : "plumb_bob");
    berth_cdr_u32(buffer, count);
    write_doubles(buffer, d, count);
    write_doubles(buffer, (double[]){own->fx, 0, own->cx, 0, own->fy, own->cy, 0, 0, 1}, 9);
    write_doubles(buffer, (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}, 9);
    write_doubles(buffer, (double[]){own->fx, 0, own->cx, 0, 0, own->fy, own->cy, 0, 0, 0, 1, 0},
                  12);
    for (int i = 0; i < 6; i++)
        berth_cdr_u32(buffer, 0); /* no binning and no region of interest */
    berth_cdr_u8(buffer, false);
}

void berth_ros_write_joint_state(berth_buffer *buffer, double stamp, const char *const *names,
                                 const double *positions, size_t count)
{
    berth_cdr_begin(buffer);
    berth_cdr_header(buffer, stamp, "");
    berth_cdr_u32(buffer, (uint32_t)count);
    for (size_t i = 0; i < count; i++)
        berth_cdr_string(buffer, names[i]);
    berth_cdr_u32(buffer, (uint32_t)count);
    write_doubles(buffer, positions, count);
    berth_cdr_u32(buffer, 0); /* velocities */
    berth_cdr_u32(buffer, 0); /* efforts */
}

void berth_ros_write_tf(berth_buffer *buffer, double stamp, const berth_ros_transform *transforms,
                        size_t count)
{
    berth_cdr_begin(buffer);
    berth_cdr_u32(buffer, (uint32_t)count);
    for (size_t i = 0; i < count; i++) {
        berth_cdr_header(buffer, stamp, transforms[i].parent);
        berth_cdr_string(buffer, transforms[i].child);
        berth_cdr_pose(buffer, &transforms[i].parent_from_child);
    }
}

void berth_ros_write_string(berth_buffer *buffer, const char *text)
{
    berth_cdr_begin(buffer);
    berth_cdr_string(buffer, text);
}

berth_status berth_ros_read_bytes(berth_message message, berth_span *bytes, berth_error *error)
{
    berth_wire wire;
    BERTH_TRY(berth_wire_open(message, &wire, error));
    berth_wire_take(&wire, 2 * sizeof(uint32_t));
    *bytes = berth_wire_bytes(&wire);
    return berth_wire_check(&wire, "UInt8MultiArray", error);
}

void *berth_ros_write_bytes(berth_buffer *buffer, size_t size)
{
    berth_cdr_begin(buffer);
    berth_cdr_u32(buffer, 0); /* no dimensions */
    berth_cdr_u32(buffer, 0); /* no offset */
    berth_cdr_u32(buffer, (uint32_t)size);
    return berth_buffer_extend(buffer, size);
}
