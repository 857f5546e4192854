#include "control.hpp"
#include "source.hpp"

namespace germgrain::python {
namespace {

struct BooleanCall : BooleanFiles {
  std::vector<std::string> notes;

  /// Without a mask, from the germs.
  void run(const std::optional<Source>& source, BooleanOptions options, Control& control) {
    static_cast<RunOptions&>(options) = control.options();
    note = [this](std::string_view text) { notes.emplace_back(text); };
    if (source)
      estimate_boolean(*source->open(options.threshold ? ImageUse::picture : ImageUse::mask), *this, options);
    else
      estimate_boolean(*this, options);
  }
};

}  // namespace

void bind_boolean(nb::module_& module) {
  using namespace nb::literals;
  nb::enum_<BooleanMethod>(module, "BooleanMethod")
      .value("mle", BooleanMethod::mle)
      .value("stem", BooleanMethod::stem)
      .value("mcem", BooleanMethod::mcem)
      .value("saem", BooleanMethod::saem)
      .value("perfect_stem", BooleanMethod::perfect_stem);
  nb::enum_<HiddenSampler>(module, "HiddenSampler")
      .value("auto", HiddenSampler::automatic)
      .value("rejection", HiddenSampler::rejection)
      .value("chain", HiddenSampler::chain)
      .value("gibbs", HiddenSampler::gibbs);
  nb::class_<BooleanOptions>(module, "BooleanOptions")
      .def(nb::init<>())
      .def_rw("method", &BooleanOptions::method)
      .def_rw("sampler", &BooleanOptions::sampler)
      .def_rw("samples", &BooleanOptions::samples)
      .def_rw("threshold", &BooleanOptions::threshold)
      .def_rw("invert", &BooleanOptions::invert)
      .def_rw("tolerance", &BooleanOptions::tolerance);
  nb::class_<BooleanCall>(module, "BooleanCall")
      .def(nb::init<>())
      .def_rw("germs", &BooleanCall::germs)
      .def_rw("window", &BooleanCall::window)
      .def_rw("radius", &BooleanCall::radius)
      .def_rw("output", &BooleanCall::output)
      .def_rw("saved_draws", &BooleanCall::saved_draws)
      .def_rw("map", &BooleanCall::map)
      .def_rw("report", &BooleanCall::report)
      .def_rw("draws", &BooleanCall::draws)
      .def_rw("pixels", &BooleanCall::pixels)
      .def_rw("command", &BooleanCall::command)
      .def_prop_ro("notes", [](const BooleanCall& call) { return to_list(call.notes); })
      .def("configure",
           [](BooleanCall& call, const Words& words) { set_options(text_options(call.open), words); })
      .def("run", &BooleanCall::run, "source"_a.none(), "options"_a, "control"_a, WithoutGil());
}

}  // namespace germgrain::python
