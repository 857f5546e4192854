#include "models/custom/custom_solver.hpp"

#include "pipeline/optimise.hpp"

namespace germgrain::detail {
namespace {

/// The caller's energy, and a penalty on overlaps that no real object's energy outweighs.
template <Shape S>
struct CustomTerm {
  DataTerm::Energy energy;
  double max_overlap, diameter;

  [[nodiscard]] double own(const S& shape) const { return energy(to_object(shape)); }
  [[nodiscard]] double pair(const S& a, const S& b) const {
    return overlap_share(a, b) > max_overlap ? 1e9 : 0;
  }
  [[nodiscard]] double reach() const { return diameter; }
  [[nodiscard]] bool repulsive() const { return true; }
};

template <class Marks>
class CustomSolver final : public BlockSolver {
 public:
  using S = typename Marks::shape_type;

  CustomSolver(const Image& image, const DetectOptions& options, const Marks& marks, const S& least,
               const S& most)
      : image_(image),
        term_(*options.data_term),
        sampler_(options.sampler),
        marks_(marks),
        least_(to_object(least)),
        most_(to_object(most)) {}

  [[nodiscard]] DetectSummary choices() const override {
    DetectSummary summary;
    summary.shape = object_shape<S>;
    summary.radius = {least_.radius, most_.radius};
    return summary;
  }

  [[nodiscard]] bool needs_cut_objects_marked() const override { return true; }

  [[nodiscard]] double reach() const override {
    return std::is_same_v<S, Rectangle> ? std::hypot(most_.length, most_.width) : most_.length;
  }

  [[nodiscard]] std::size_t bytes_for(int width, int height) const override {
    const double newborn_bytes = 200 * search().start_births * intensity();
    return static_cast<std::size_t>((static_cast<double>(term_.bytes_per_pixel) + newborn_bytes) *
                                    (width + 2 * margin()) * (height + 2 * margin()));
  }

  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    const Model model(UniformPoisson(intensity(), marks_),
                      CustomTerm<S>{term_.prepare(image_, widened(task.area, margin(), image_.info())),
                                    term_.max_overlap, reach()});
    Configuration<S> configuration = empty_block(model, task);
    BlockResult result;
    result.trace = optimise(model, configuration, task, search(), Metropolis(Weighted{1, Perturb{}}));
    result.objects = scored_objects(model, configuration, image_.info());
    return result;
  }

 private:
  /// Nothing guides the births, so they are many; and in log-odds, doubt begins at a temperature of about 1.
  [[nodiscard]] Search search() const {
    return {.sampler = sampler_,
            .sweeps = 80,
            .start_temperature = 1,
            .end_temperature = 0.005,
            .start_births = 3,
            .end_births = 0.5,
            .moves = 12,
            .quiet_sweeps = 80};
  }
  [[nodiscard]] double intensity() const { return 1 / std::sqrt(least_.area * most_.area); }
  [[nodiscard]] int margin() const { return static_cast<int>(reach() / 2) + 2 + term_.margin; }

  const Image& image_;
  const DataTerm& term_;
  Sampler sampler_;
  Marks marks_;
  Object least_, most_;
};

template <OrientedShape S>
std::unique_ptr<BlockSolver> solver_of_sides(const Image& image, const DetectOptions& options) {
  const Range length = *options.length, width = *options.width;
  return std::make_unique<CustomSolver<UniformSides<S>>>(image, options, UniformSides<S>{length, width},
                                                         S{0, 0, length.min, width.min, 0},
                                                         S{0, 0, length.max, width.max, 0});
}

}  // namespace

std::unique_ptr<BlockSolver> make_custom_solver(const Image& image, const DetectOptions& options) {
  const DataTerm& term = *options.data_term;
  if (!term.prepare || term.margin < 0 || !Range{0, 1}.contains(term.max_overlap))
    throw OptionError("a data term needs `prepare`, a margin from 0 and an overlap from 0 to 1");
  const ObjectShape shape = options.shape.value_or(options.length ? ObjectShape::ellipse : ObjectShape::disc);
  if (shape == ObjectShape::disc ? !options.radius : !options.length || !options.width)
    throw OptionError("a data term needs sizes; give a radius for discs, or else a length and a width");
  if (shape == ObjectShape::ellipse) return solver_of_sides<Ellipse>(image, options);
  if (shape == ObjectShape::rectangle) return solver_of_sides<Rectangle>(image, options);
  const Range radius = *options.radius;
  return std::make_unique<CustomSolver<UniformRadius>>(image, options, UniformRadius{radius},
                                                       Disc{0, 0, radius.min}, Disc{0, 0, radius.max});
}

}  // namespace germgrain::detail
