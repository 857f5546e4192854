#include <cmath>
#include <germgrain/fit.hpp>

#include "control.hpp"
#include "source.hpp"

namespace germgrain::python {
namespace {

struct FitCall : FitOptions {
  std::optional<SizeRange> sizes;

  [[nodiscard]] Fit run(const std::vector<Source>& sources, const std::vector<Path>& label_files,
                        Control& control) const {
    std::vector<std::unique_ptr<Image>> images;
    std::vector<LabelledImage> labelled;
    std::vector<std::string> notes;
    for (std::size_t i = 0; i < sources.size(); ++i) {
      const Image& image = *images.emplace_back(sources[i].open());
      labelled.push_back({&image, read_labels(label_files.at(i), image)});
      notes.insert(notes.end(), labelled.back().labels.notes.begin(), labelled.back().labels.notes.end());
    }
    FitOptions options = *this;
    static_cast<RunOptions&>(options) = control.options();
    if (sizes) {
      const Range pixels = to_pixels(*sizes, images.at(0)->info());
      options.radius = std::sqrt(pixels.min * pixels.max);
    }
    Fit result = fit(labelled, options);
    result.notes.insert(result.notes.begin(), notes.begin(), notes.end());
    return result;
  }
};

std::map<std::string, double> held_out_figures(const Fit& result) {
  const HeldOutAccuracy& held = result.held_out;
  if (held.centres.labelled() == 0) return {};
  std::map<std::string, double> figures{{"labels", held.centres.labelled()},
                                        {"images", held.images},
                                        {"f1", held.centres.f1()},
                                        {"default_f1", held.default_centres.f1()},
                                        {"precision", held.centres.precision()},
                                        {"recall", held.centres.recall()}};
  if (result.radius.min < result.radius.max) figures["f1_iou"] = held.outlines.f1();
  return figures;
}

}  // namespace

void bind_fit(nb::module_& module) {
  nb::enum_<ObjectShape>(module, "ObjectShape")
      .value("ellipse", ObjectShape::ellipse)
      .value("disc", ObjectShape::disc)
      .value("rectangle", ObjectShape::rectangle);
  nb::enum_<Learner>(module, "Learner")
      .value("none", Learner::none)
      .value("tuned_default", Learner::tuned_default)
      .value("new_network", Learner::new_network);
  nb::class_<Channel>(module, "Channel").def_static("parse", [](const std::string& text) {
    return parse_channel(text);
  });
  nb::class_<SizeRange>(module, "SizeRange").def_static("parse", [](const std::string& text) {
    return parse_size_range(text);
  });
  nb::class_<Fit>(module, "Fit")
      .def_ro("model", &Fit::model)
      .def_ro("shape", &Fit::shape)
      .def_ro("learner", &Fit::learner)
      .def_ro("labels", &Fit::labels)
      .def_prop_ro("radius",
                   [](const Fit& result) { return std::pair(result.radius.min, result.radius.max); })
      .def_prop_ro("notes", [](const Fit& result) { return to_list(result.notes); })
      .def_prop_ro("held_out", held_out_figures);
  nb::class_<FitCall>(module, "FitCall")
      .def(nb::init<>())
      .def_rw("shape", &FitCall::shape)
      .def_rw("channel", &FitCall::channel)
      .def_rw("radius", &FitCall::sizes)
      .def_rw("steps", &FitCall::steps)
      .def_rw("memory", &FitCall::memory)
      .def_rw("partial", &FitCall::partial)
      .def("run", &FitCall::run, WithoutGil());
  module.def("labels_beside", labels_beside);
  module.def("find_images", [](const Path& argument) {
    return find_images({argument}, {".labels.tif", ".labels.png", ".overlay.png"}).images;
  });
}

}  // namespace germgrain::python
