#include "found.hpp"

namespace germgrain::python {
namespace {

struct FoundFibres : Found<FibreOptions, FibreSummary, FibreSegment> {
  [[nodiscard]] NumberTable table() const { return table_of(rows, image); }

  void write_table(const Path& path) const { write_with(open_fibre_writer(path, image)); }

  void write_overlay(const Path& path, Control& control) const {
    const std::unique_ptr<Image> opened = source.open();
    write_with(open_fibre_overlay_writer(path, *opened, options.channel, control.options()));
  }
};

FoundFibres find_segments(const Source& source, const Words& words, std::size_t memory, Control& control) {
  auto batch = batch_of<FibreBatch>(source, words, memory, control);
  check_options(batch.options);
  const std::unique_ptr<Image> image = source.open(ImageUse::search);

  FoundFibres found{{source, image->info(), batch.options, {}, {}, {}}};
  if (batch.width) found.options.width = to_pixels(*batch.width, found.image);
  found.summary = find_fibres(*image, found.options,
                              [&](std::span<const FibreSegment> segments) { found.keep(segments); });
  found.summary_json = summary_text(found.summary, *image, text_options(batch));
  found.options.progress = {};
  return found;
}

}  // namespace

void bind_fibres(nb::module_& module) {
  bind_found<FoundFibres>(module, "FoundFibres");
  module.def("fibres", find_segments, WithoutGil());
}

}  // namespace germgrain::python
