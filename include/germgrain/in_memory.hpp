#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "germgrain/batch.hpp"
#include "germgrain/boolean_files.hpp"
#include "germgrain/pattern.hpp"

// What the tool does with files, for pixels and results that stay in memory. A binding is made of these.
namespace germgrain {

/// A plane of the caller's own stack, with `options` applied as `open_image` applies them to a file. Each
/// `Storage::slices` planes make one time, and `Storage::sample_type` says how `nodata` is matched. Keep
/// the stack while the image is in use.
[[nodiscard]] std::unique_ptr<Image> open_plane(const std::shared_ptr<const ImageStack>& stack,
                                                const OpenOptions& options = {});
/// The same for all planes, as `open_stack`.
[[nodiscard]] std::unique_ptr<ImageStack> open_planes(const std::shared_ptr<const ImageStack>& stack,
                                                      const OpenOptions& options = {});

/// The columns and the rounded numbers of a CSV table.
struct NumberTable {
  std::vector<TableColumn> columns;
  std::vector<double> values = {};  ///< Row by row. NaN for an empty cell.
};

/// `added` is `DetectSummary::columns`.
[[nodiscard]] NumberTable table_of(std::span<const Object> objects, const ImageInfo& image,
                                   const std::vector<TableColumn>& added = {});
[[nodiscard]] NumberTable table_of(std::span<const FibreSegment> segments, const ImageInfo& image);

/// Fills `ids`, row by row, with a window of the label image. Ids count from 1 over all `objects`, of which
/// only those with this `Object::plane` are drawn. Throws OptionError if `ids` is too small.
void draw_labels(std::span<const Object> objects, int plane, const Window& window,
                 std::span<std::uint32_t> ids);

/// The text of `--summary`. `options` are the `text_options` of the run.
[[nodiscard]] std::string summary_text(const DetectSummary& summary, const Image& image,
                                       std::span<const TextOption> options);
[[nodiscard]] std::string summary_text(const FibreSummary& summary, const Image& image,
                                       std::span<const TextOption> options);

/// As `estimate_boolean` with files, for an open image in place of `files.mask` and `files.open`.
BooleanEstimate estimate_boolean(const Image& mask, BooleanFiles files, BooleanOptions options);

/// As `analyse_pattern_files`, in a window that is open already. `files.domain` only describes it.
PatternAnalysis analyse_pattern_in(const Domain& domain, const PatternFiles& files, PatternOptions options);

}  // namespace germgrain
