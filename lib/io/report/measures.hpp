#pragma once

#include "io/report/content.hpp"

// What a report says of intensities, outlines, regions and planes.
namespace germgrain::detail {

void add_measures(ReportContent& content, const DetectSummary& summary, const ObjectIndex& found,
                  const ImageInfo& image);

/// Of a stack, the picture is the first plane.
[[nodiscard]] inline bool is_shown(const Object& object) { return object.plane <= 1; }

/// What measures.js reads after a row's usual fields: the area, the values, and the outline's vertices in
/// tenths of a pixel from the centre.
void append_measures(std::string& row, const Object& object);

}  // namespace germgrain::detail
