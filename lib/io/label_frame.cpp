#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "image/turn.hpp"
#include "io/label_formats.hpp"

namespace germgrain::detail {
namespace {

bool lies_in(const StackPlace& place, const Storage& stack) {
  const int plane = stack.plane - 1;
  if (place.plane) return *place.plane == plane;
  if (place.page) return std::floor(*place.page / stack.plane_pages) == plane;
  if (!place.slice && !place.time) return true;
  // Programs disagree on whether the only axis of a stack is depth or time.
  if (stack.slices == 1 || stack.slices == stack.planes)
    return std::max(place.slice.value_or(0), place.time.value_or(0)) == plane;
  const int slice = plane % stack.slices, time = plane / stack.slices;
  return place.slice.value_or(slice) == slice && place.time.value_or(time) == time;
}

}  // namespace

int plane_of(const StackPlace& place, const Storage& stack) {
  if (stack.planes == 1 || !(place.plane || place.page || place.slice || place.time)) return 0;
  const double slice = place.slice.value_or(0), time = place.time.value_or(0);
  const bool one_axis = stack.slices == 1 || stack.slices == stack.planes;
  const double index = place.plane  ? *place.plane
                       : place.page ? *place.page / stack.plane_pages
                       : one_axis   ? std::max(slice, time)
                                    : time * stack.slices + slice;
  return 1 + static_cast<int>(std::clamp<double>(index, 0, stack.planes));
}

void keep_plane(Labels& labels, std::span<const StackPlace> places, const ImageInfo* image) {
  if (image == nullptr || image->storage.planes == 1) {
    std::set<StackPlace> distinct(places.begin(), places.end());
    distinct.erase(StackPlace{});
    if (distinct.size() > 1)
      labels.notes.push_back(fmt::format(
          "the labels of {} slices or times are taken together; give the stack and --plane to pick one",
          distinct.size()));
    return;
  }
  std::vector<Label> kept;
  for (std::size_t i = 0; i < places.size(); ++i)
    if (lies_in(places[i], image->storage)) kept.push_back(labels.objects[i]);
  if (kept.empty() && !places.empty())
    labels.notes.push_back(fmt::format("none of the {} labels belongs to plane {}; --plane picks another",
                                       places.size(), image->storage.plane));
  labels.objects = std::move(kept);
}

void turn_upright(Label& label, const ImageInfo* image) {
  if (image == nullptr) return;
  const Turn turn(image->storage.orientation);
  const Point centre = turn.to_upright({label.x, label.y}, *image);
  label.x = centre.x;
  label.y = centre.y;
  if (label.length == label.width) return;
  if (turn.mirror_x != turn.mirror_y) label.angle = std::fmod(180 - label.angle, 180);
  if (turn.swap) label.angle = std::fmod(270 - label.angle, 180);
}

}  // namespace germgrain::detail
