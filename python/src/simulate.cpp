#include <germgrain/simulate.hpp>

#include "control.hpp"
#include "source.hpp"

namespace germgrain::python {
namespace {

using AnyProcess = std::variant<PoissonProcess, StraussProcess, HardCoreProcess, GeyerProcess,
                                AreaInteractionProcess, ThomasProcess>;

struct Draws : SimulateSummary {
  std::vector<double> rows;  ///< draw, x and y, and for grains the radius.
};

Draws draw_points(const AnyProcess& process, SimulateOptions options, const Place& place,
                  const std::optional<Source>& trend, Control& control) {
  static_cast<RunOptions&>(options) = control.options();
  options.domain = place.open();
  const std::unique_ptr<Image> weights = trend ? trend->open() : nullptr;
  options.trend = weights.get();
  std::vector<double> rows;
  double draw = 0;
  const auto keep = [&](std::span<const Point> points) {
    ++draw;
    for (const Point& point : points) rows.insert(rows.end(), {draw, point.x, point.y});
  };
  const SimulateSummary summary =
      std::visit([&](const auto& model) { return simulate(model, options, keep); }, process);
  return {summary, std::move(rows)};
}

Draws draw_grains(double intensity, const std::pair<double, double>& radius, const Box& window,
                  std::uint64_t count, Control& control) {
  const RunOptions run = control.options();
  Draws draws;
  for (std::uint64_t draw = 0; draw < count; ++draw) {
    if (!run.progress("drawing", static_cast<double>(draw) / static_cast<double>(count))) throw Cancelled();
    for (const Disc& grain :
         simulate_boolean(intensity, {radius.first, radius.second}, window, run.seed, draw))
      draws.rows.insert(draws.rows.end(), {static_cast<double>(draw + 1), grain.x, grain.y, grain.radius});
  }
  return draws;
}

/// The pixel (x, y) shows the point (x, y) times `step`.
void draw_union(const std::vector<std::array<double, 3>>& discs, double step,
                const nb::ndarray<bool, nb::ndim<2>, nb::c_contig>& mask) {
  ImageInfo info;
  info.width = static_cast<int>(mask.shape(1));
  info.height = static_cast<int>(mask.shape(0));
  std::vector<Disc> grains;
  for (const auto& [x, y, radius] : discs) grains.push_back({x, y, radius});
  GrainMap map(info, step, true);
  map.add(grains);
  constexpr int stripe = 256;
  bool* next = mask.data();
  for (int top = 0; top < info.height; top += stripe) {
    const Window window{0, top, info.width, std::min(stripe, info.height - top)};
    std::vector<float> values(window.pixels());
    map.read(window, 0, values);
    for (const float value : values) *next++ = value > 0;
  }
}

std::map<std::string, double> acceptance_of(const Draws& draws) {
  std::map<std::string, double> shares;
  for (const MoveAcceptance& move : draws.moves)
    shares[move.name] =
        static_cast<double>(move.accepted) / static_cast<double>(std::max<std::uint64_t>(1, move.proposed));
  return shares;
}

}  // namespace

void bind_simulate(nb::module_& module) {
  using namespace nb::literals;
  using Chain = SimulateOptions::Sampler;
  nb::enum_<Chain>(module, "ChainSampler")
      .value("rjmcmc", Chain::rjmcmc)
      .value("continuous", Chain::continuous)
      .value("perfect", Chain::perfect);
  nb::class_<PoissonProcess>(module, "Poisson").def(nb::init<double>());
  nb::class_<StraussProcess>(module, "Strauss")
      .def(nb::init<double, double, double>())
      .def(nb::init<double, double, double, double>());
  nb::class_<HardCoreProcess>(module, "HardCore").def(nb::init<double, double>());
  nb::class_<GeyerProcess>(module, "Geyer").def(nb::init<double, double, double, double>());
  nb::class_<AreaInteractionProcess>(module, "AreaInteraction").def(nb::init<double, double, double>());
  nb::class_<ThomasProcess>(module, "Thomas").def(nb::init<double, double, double>());
  nb::class_<SimulateOptions>(module, "SimulateOptions")
      .def(nb::init<>())
      .def_rw("draws", &SimulateOptions::draws)
      .def_rw("sampler", &SimulateOptions::sampler)
      .def_rw("proposals", &SimulateOptions::proposals);
  nb::class_<Draws>(module, "Draws")
      .def_prop_ro("rows", [](const Draws& draws) { return to_bytes(draws.rows); })
      .def_prop_ro("acceptance", acceptance_of)
      .def_ro("proposals", &Draws::proposals)
      .def_ro("seconds", &Draws::seconds)
      .def_ro("burn_in", &Draws::burn_in)
      .def_ro("spacing", &Draws::spacing)
      .def_ro("effective_sample_size", &Draws::effective_sample_size)
      .def_ro("converged", &Draws::converged)
      .def_ro("denser_phase", &Draws::denser_phase);
  module.def("draw_points", draw_points, "process"_a, "options"_a, "place"_a, "trend"_a.none(), "control"_a,
             WithoutGil());
  module.def("draw_grains", draw_grains, WithoutGil());
  module.def("draw_union", draw_union, "discs"_a, "step"_a, "mask"_a.noconvert(), WithoutGil());
}

}  // namespace germgrain::python
