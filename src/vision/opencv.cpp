// The module behind opencv.h, for OpenCV 4.5 and later. No exception leaves it.
#include "vision/opencv.h"

#include <opencv2/calib3d.hpp>
#include <opencv2/tracking.hpp>

#define HAS_ARUCO_DETECTOR (CV_VERSION_MAJOR * 100 + CV_VERSION_MINOR >= 407)
#if HAS_ARUCO_DETECTOR
#include <opencv2/objdetect/aruco_detector.hpp>
#else
#include <opencv2/aruco.hpp>
#endif

#include <cstdio>
#include <cstring>

namespace
{

struct held {
    cv::Ptr<cv::StereoSGBM> matcher;
    cv::Ptr<cv::TrackerCSRT> follower;
};

template <typename Work> bool guarded(berth_error *error, Work work)
{
    try {
        work();
        return true;
    } catch (const std::exception &failure) {
        const char *text = failure.what();
        std::snprintf(error->message, sizeof error->message, "OpenCV failed: %.*s",
                      static_cast<int>(std::strcspn(text, "\n")), text);
        return false;
    }
}

cv::Mat view(const berth_picture &picture)
{
    return {picture.height, picture.width, CV_8UC(picture.channels),
            const_cast<uint8_t *>(picture.pixels), picture.stride};
}

held &made(void **object)
{
    if (!*object)
        *object = new held;
    return *static_cast<held *>(*object);
}

void release(void *object)
{
    delete static_cast<held *>(object);
}

bool dictionary(int number, marker_dictionary *codes, berth_error *error)
{
    return guarded(error, [&] {
#if HAS_ARUCO_DETECTOR
        const cv::aruco::Dictionary known = cv::aruco::getPredefinedDictionary(number);
#else
        const cv::aruco::Dictionary known = *cv::aruco::getPredefinedDictionary(number);
#endif
        codes->side = known.markerSize;
        codes->count = std::min(known.bytesList.rows, MAX_CODES);
        codes->correctable = known.maxCorrectionBits;
        for (int id = 0; id < codes->count; id++) {
            cv::Mat bits = known.getBitsFromByteList(known.bytesList.row(id), codes->side);
            codes->codes[id] = 0;
            for (int bit = 0; bit < codes->side * codes->side; bit++)
                codes->codes[id] |= static_cast<uint64_t>(bits.data[bit] != 0) << bit;
        }
    });
}

cv::aruco::Dictionary from_codes(const marker_dictionary &codes)
{
    cv::Mat list;
    cv::Mat bits(codes.side, codes.side, CV_8U);
    for (int id = 0; id < codes.count; id++) {
        for (int bit = 0; bit < codes.side * codes.side; bit++)
            bits.data[bit] = codes.codes[id] >> bit & 1;
        list.push_back(cv::aruco::Dictionary::getByteListFromBits(bits));
    }
    return {list, codes.side, codes.correctable};
}

bool find_markers(const berth_picture *grey, const marker_dictionary *codes, marker_outline *found,
                  size_t *count, berth_error *error)
{
    return guarded(error, [&] {
        std::vector<std::vector<cv::Point2f>> corners;
        std::vector<int> ids;
#if HAS_ARUCO_DETECTOR
        cv::aruco::ArucoDetector(from_codes(*codes)).detectMarkers(view(*grey), corners, ids);
#else
        auto known = cv::makePtr<cv::aruco::Dictionary>(from_codes(*codes));
        cv::aruco::detectMarkers(view(*grey), known, corners, ids);
#endif
        *count = std::min(*count, ids.size());
        for (size_t i = 0; i < *count; i++) {
            found[i].id = ids[i];
            for (size_t corner = 0; corner < 4; corner++) {
                found[i].corners[corner][0] = corners[i][corner].x;
                found[i].corners[corner][1] = corners[i][corner].y;
            }
        }
    });
}

bool match(void **object, const berth_picture grey[2], int count, int16_t *disparities,
           berth_error *error)
{
    return guarded(error, [&] {
        cv::Ptr<cv::StereoSGBM> &matcher = made(object).matcher;
        if (!matcher) {
            const int block = 5;
            matcher =
                cv::StereoSGBM::create(0, count, block, 8 * block * block, 32 * block * block);
            matcher->setMode(cv::StereoSGBM::MODE_SGBM_3WAY);
            matcher->setDisp12MaxDiff(1); // the left-right check, in pixels
            matcher->setUniquenessRatio(10);
            matcher->setPreFilterCap(31);
            matcher->setSpeckleWindowSize(6 * block * block); // outlines that match by chance
            matcher->setSpeckleRange(1);
        }
        matcher->setNumDisparities(count);
        cv::Mat result(grey[0].height, grey[0].width, CV_16S, disparities);
        matcher->compute(view(grey[0]), view(grey[1]), result);
    });
}

bool start_following(void **object, const berth_picture *picture, const int box[4],
                     berth_error *error)
{
    return guarded(error, [&] {
        cv::TrackerCSRT::Params settings;
        settings.template_size = 100;
        settings.number_of_scales = 17;
        settings.use_color_names = picture->channels == 3;
        cv::Ptr<cv::TrackerCSRT> &follower = made(object).follower;
        follower = cv::TrackerCSRT::create(settings);
        follower->init(view(*picture), cv::Rect(box[0], box[1], box[2], box[3]));
    });
}

// CSRT also throws when its window leaves the picture.
bool follow(void *object, const berth_picture *picture, int box[4])
{
    berth_error ignored;
    cv::Rect at;
    bool is_held = false;
    guarded(&ignored, [&] { is_held = made(&object).follower->update(view(*picture), at); });
    const int found[4] = {at.x, at.y, at.width, at.height};
    std::memcpy(box, found, sizeof found);
    return is_held && !at.empty();
}

} // namespace

BERTH_API const opencv_calls BERTH_OPENCV_CALLS = {
    cv::setNumThreads, release, dictionary, find_markers, match, start_following, follow};
