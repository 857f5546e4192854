#pragma once

#include <functional>
#include <optional>

#include "io/object_spool.hpp"
#include "pipeline/block_lattice.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {

using Receiver = std::function<void(std::span<const Object>)>;

/// Of the outlines, the intensities and the caller's measurements, in that order.
[[nodiscard]] std::vector<TableColumn> measured_columns(const ImageInfo& image, const DetectOptions& options);

/// Reads the pixels again once the objects stand. A block is measured with all the blocks around it, so that
/// no value shows a seam. Meanwhile the objects wait on disk.
class MeasuringStage {
 public:
  /// Hands each block of a range to `add`.
  using Solve = std::function<void(const BlockRange&)>;

  MeasuringStage(const Image& image, const DetectOptions& options, Channel channel,
                 const BlockLattice& lattice);

  [[nodiscard]] static bool is_wanted(const DetectOptions& options) {
    return options.measure || options.outlines || !options.measurements.empty();
  }

  void add(std::size_t block, std::span<const Object> objects);

  /// Has the blocks of `own` solved, and as many around them as their values depend on.
  void run(const BlockRange& own, const Solve& solve, const Reporter& report, const Receiver& receive);

 private:
  struct Neighbour {
    double distance2;
    Point offset;
  };

  [[nodiscard]] std::vector<std::size_t> ring_around(std::size_t block, std::size_t steps) const;
  void load(std::size_t block, std::vector<Object>& objects) const;
  /// Each gives nothing if that depends on a block that is not solved.
  [[nodiscard]] std::optional<std::vector<Object>> measure(std::size_t block) const;
  [[nodiscard]] std::optional<std::vector<Neighbour>> nearest(std::size_t block, std::span<const Object> all,
                                                              std::span<const Object> own) const;
  void trace(std::span<Object> all, std::span<const Object> own) const;
  void apply_callers(std::span<const Object> all, std::span<Object> own) const;

  const Image& image_;
  const DetectOptions& options_;
  Channel channel_;
  const BlockLattice& lattice_;
  std::vector<TableColumn> columns_;
  ObjectSpool spool_;
  BlockRange solved_;
};

}  // namespace germgrain::detail
