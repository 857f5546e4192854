#include <germgrain/export.hpp>

#include "found.hpp"

namespace germgrain::python {
namespace {

struct FoundObjects : Found<DetectOptions, DetectSummary, Object> {
  [[nodiscard]] bool is_stack() const { return !summary.plane_counts.empty(); }
  [[nodiscard]] NumberTable table() const { return table_of(rows, image, summary.columns); }

  void write_table(const Path& path) const { write_with(open_object_writer(path, image, summary.columns)); }

  void write_labels(const Path& path, Control& control) const {
    write_with(open_label_writer(path, image, is_stack() ? image.storage.planes : 1, control.options()));
  }

  void write_overlay(const Path& path, Control& control) const {
    // The image lives to the end of each statement.
    if (is_stack())
      return write_with(open_overlay_writer(path, *source.open_all(), options.channel, control.options()));
    write_with(open_overlay_writer(path, *source.open(), options.channel, control.options()));
  }

  void draw(int plane, int x, int y, const nb::ndarray<std::uint32_t, nb::ndim<2>, nb::c_contig>& ids) const {
    const Window window{x, y, static_cast<int>(ids.shape(1)), static_cast<int>(ids.shape(0))};
    draw_labels(rows, plane, window, {ids.data(), ids.size()});
  }
};

FoundObjects find_objects(const Source& source, const Words& words, const std::string& model_text,
                          std::size_t memory, Control& control) {
  auto batch = batch_of<DetectBatch>(source, words, memory, control);
  batch.options.model_text = model_text;
  check_options(batch.options);
  const std::unique_ptr<ImageStack> stack = batch.all_planes ? source.open_all(ImageUse::search) : nullptr;
  const std::unique_ptr<Image> image =
      stack ? stack->open(1, source.options.cache_bytes / 4) : source.open(ImageUse::search);

  FoundObjects found{{source, image->info(), batch.options, {}, {}, {}}};
  DetectOptions& options = found.options;
  if (batch.radius) options.radius = to_pixels(*batch.radius, found.image);
  if (batch.length) options.length = to_pixels(*batch.length, found.image);
  if (batch.width) options.width = to_pixels(*batch.width, found.image);
  const auto keep = [&](std::span<const Object> objects) { found.keep(objects); };
  found.summary = stack ? detect(*stack, options, keep) : detect(*image, options, keep);
  found.summary_json = summary_text(found.summary, *image, text_options(batch));
  options.progress = {};
  return found;
}

}  // namespace

void bind_detect(nb::module_& module) {
  using namespace nb::literals;
  bind_found<FoundObjects>(module, "FoundObjects")
      .def("write_labels", &FoundObjects::write_labels, WithoutGil())
      .def("draw_labels", &FoundObjects::draw, "plane"_a, "x"_a, "y"_a, "ids"_a.noconvert(), WithoutGil());
  module.def("detect", find_objects, WithoutGil());
}

}  // namespace germgrain::python
