#include "control.hpp"
#include "source.hpp"

namespace germgrain::python {
namespace {

struct PatternCall : PatternFiles {
  std::uint64_t draws = PatternOptions().draws;
  std::optional<GibbsFamily> model;
  std::optional<double> saturation;

  void run(const Place& place, Control& control) {
    PatternOptions options{control.options()};
    options.draws = draws;
    if (model) options.fit = {.model = *model, .saturation = saturation};
    domain = place.files();
    analyse_pattern_in(place.open(), *this, options);
  }
};

}  // namespace

void bind_pattern(nb::module_& module) {
  nb::enum_<GibbsFamily>(module, "GibbsFamily")
      .value("poisson", GibbsFamily::poisson)
      .value("strauss", GibbsFamily::strauss)
      .value("hardcore", GibbsFamily::hardcore)
      .value("strauss_hard", GibbsFamily::strauss_hard)
      .value("geyer", GibbsFamily::geyer)
      .value("area_interaction", GibbsFamily::area_interaction);
  nb::class_<PatternCall>(module, "PatternCall")
      .def(nb::init<>())
      .def_rw("table", &PatternCall::table)
      .def_rw("only", &PatternCall::only)
      .def_rw("drop_outside", &PatternCall::drop_outside)
      .def_rw("drop_duplicates", &PatternCall::drop_duplicates)
      .def_rw("ignore_sizes", &PatternCall::ignore_sizes)
      .def_rw("r_max", &PatternCall::r_max)
      .def_rw("range", &PatternCall::range)
      .def_rw("hardcore", &PatternCall::hardcore)
      .def_rw("output", &PatternCall::output)
      .def_rw("report", &PatternCall::report)
      .def_rw("command", &PatternCall::command)
      .def_rw("draws", &PatternCall::draws)
      .def_rw("model", &PatternCall::model)
      .def_rw("saturation", &PatternCall::saturation)
      .def("run", &PatternCall::run, WithoutGil());
}

}  // namespace germgrain::python
