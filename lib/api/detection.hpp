#pragma once

#include "io/regions.hpp"
#include "pipeline/measuring_stage.hpp"

// What the calls for an image, a stack and a batch share.
namespace germgrain::detail {

/// In the current arena, and without the columns for regions and planes.
[[nodiscard]] DetectSummary detect_plane(const Image& image, DetectOptions options, const Receiver& receive);

/// Surveys some images together, and fills in the sizes, the polarity and the channel that the options leave
/// open. Returns the choices. There is at least one image; those with other bands than the first are left
/// out.
DetectSummary survey_together(std::span<const std::unique_ptr<Image>> images, DetectOptions& options);

/// Which of `count` images or planes to survey, counted from 0.
[[nodiscard]] std::vector<std::size_t> spread_sample(std::size_t count);

/// Gives objects their region and their plane on the way to the caller, and counts them.
class Placer {
 public:
  /// `planes` is 0 for a single image.
  Placer(const ImageInfo& image, const DetectOptions& options, int planes, const Receiver& receive);

  void pass_on(std::span<const Object> objects, int plane);
  void finish(DetectSummary& summary);

 private:
  std::unique_ptr<Regions> regions_;
  std::vector<std::size_t> plane_counts_;
  std::vector<TableColumn> columns_;
  const Receiver& receive_;
};

}  // namespace germgrain::detail
