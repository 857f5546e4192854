#pragma once

#include <memory>

#include "engine/birth_map.hpp"
#include "germgrain/engine/energy.hpp"
#include "image/radon.hpp"
#include "models/fibre/evidence.hpp"

// The processes of thick straight lines: ours, and that of Coiffard and Geffray.
namespace germgrain::detail::fibres {

/// A line is not local in the image, so its position is that in the sinogram: x is the column, for the
/// offset, and y the row, for the angle.
struct Line {
  double x = 0, y = 0, width = 0;

  bool operator==(const Line&) const = default;
};

/// The lines that meet a raster.
class LineSpace {
 public:
  /// The angles are so close that a line's ends move by about `tolerance` from one to the next.
  LineSpace(int width, int height, double tolerance);

  [[nodiscard]] const RadonFrame& frame() const { return frame_; }
  [[nodiscard]] Box window() const { return box_of({0, 0, frame_.columns(), frame_.angles}); }
  /// The part of the axis inside the raster, of length zero if there is none.
  [[nodiscard]] Segment chord(const Line& line) const;
  [[nodiscard]] Segment clipped(Segment strip) const;
  /// The same line inside the window: half a turn on, the offset has the other sign.
  [[nodiscard]] Line wrapped(Line line) const;

 private:
  RadonFrame frame_;
};

/// Uniform widths, mixed with widths near the one that the sinogram suggests there, if it suggests one.
struct LineWidths {
  using shape_type = Line;
  Range width;
  std::shared_ptr<const Raster> suggested;  ///< Zero for none. May be null.

  [[nodiscard]] Line draw(Random& random, const Point& position) const;
  [[nodiscard]] double density(const Line& line) const;
};

using LineReference = MappedPoisson<LineWidths>;

/// From the Radon transform of the edges: lines are born midway between a rising and a falling one.
[[nodiscard]] LineReference reference_from_edges(const EdgeField& field, const LineSpace& space,
                                                 const Range& width);

/// The scale-free data term, in hundreds of pixels of perfect fibre.
struct LineFit {
  const EdgeField* field;
  const LineSpace* space;

  [[nodiscard]] double own(const Line& line) const;
};

/// Penalises the share t of the smaller line that the other covers.
struct LineOverlap {
  const LineSpace* space;
  /// Set, the energy is this times t, as in the paper. Unset, it is t^3 times what the shorter line can gain,
  /// which leaves crossings free.
  std::optional<double> weight;

  [[nodiscard]] double reach() const { return space->window().width() + space->window().height(); }
  [[nodiscard]] double pair(const Line& a, const Line& b) const;
};

/// The paper's potential (its equations 7 and 8), on the Radon transform of the grey levels scaled to a
/// maximum of 1.
class CoiffardPotential {
 public:
  CoiffardPotential(const Raster& grey, const LineSpace& space, double dark_level);

  /// That transform as the intensity, with uniform widths.
  [[nodiscard]] LineReference reference(const Range& width) const;
  [[nodiscard]] double own(const Line& line) const;

 private:
  const LineSpace* space_;
  Raster transform_;
  Raster dark_before_;  ///< For each row, the number of dark or invalid pixels before each column.
};

}  // namespace germgrain::detail::fibres
