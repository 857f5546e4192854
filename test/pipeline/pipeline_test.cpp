#include "pipeline/pipeline.hpp"

#include <algorithm>
#include <atomic>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <set>
#include <thread>

#include "germgrain/engine/random.hpp"
#include "pipeline/block_lattice.hpp"
#include "support/support.hpp"

namespace germgrain::detail {
namespace {

constexpr int spacing = 50;
constexpr std::size_t mebibyte = 1 << 20, block_bytes = 20 * mebibyte;

/// Its objects lie on a grid that has rows and columns on the seams. Every block misplaces them in its own
/// way, and skips those that are fixed.
class GridSolver final : public BlockSolver {
 public:
  mutable std::atomic<int> calls = 0, running = 0, most_running = 0;
  int failing_call = -1;

  [[nodiscard]] DetectSummary choices() const override { return {}; }
  [[nodiscard]] double reach() const override { return 20; }
  [[nodiscard]] std::size_t bytes_for(int, int) const override { return block_bytes; }

  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    if (calls++ == failing_call) throw InputError("bad tile");
    const int now = ++running;
    for (int most = most_running; most < now && !most_running.compare_exchange_weak(most, now);) continue;
    std::this_thread::yield();
    Random random(task.seed);
    BlockResult result{{}, 0.25, {{1, -1}}};
    const auto first = [](int start) { return (start + spacing - 1) / spacing * spacing; };
    for (int y = first(task.area.y); y < task.area.y + task.area.height; y += spacing)
      for (int x = first(task.area.x); x < task.area.x + task.area.width; x += spacing) {
        const auto is_here = [&](const Object& other) { return std::hypot(other.x - x, other.y - y) < 10; };
        if (std::any_of(task.fixed.begin(), task.fixed.end(), is_here)) continue;
        Object object{x + random.uniform(-3, 3), y + random.uniform(-3, 3)};
        object.score = x % (2 * spacing) == 0 ? 0.9 : 0.6;
        result.objects.push_back({object, -1});
      }
    --running;
    return result;
  }
};

struct Run {
  std::vector<double> coordinates;
  DetectSummary summary;
};

constexpr int width = 4500, height = 3600;  // 5 x 4 blocks
constexpr int block_count = 20;
constexpr std::size_t object_count = std::size_t{width / spacing} * (height / spacing);

Run run(const DetectOptions& options, int threads = 2, const GridSolver& solver = GridSolver()) {
  ImageInfo image;
  image.width = width;
  image.height = height;
  Run result;
  test::with_threads(threads, [&] {
    result.summary = solve_blocks(image, solver, options, [&](std::span<const Object> objects) {
      for (const Object& object : objects)
        result.coordinates.insert(result.coordinates.end(), {object.x, object.y});
    });
  });
  return result;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(pipeline)

BOOST_AUTO_TEST_CASE(cores_tile_the_image_and_blocks_that_interact_are_ordered) {
  for (const double reach : {3.0, 60.0, 400.0}) {
    const BlockLattice lattice(9001, 4703, reach);
    std::size_t pixels = 0;
    for (std::size_t a = 0; a < lattice.size(); ++a) {
      const Block block = lattice[a];
      pixels += block.core.pixels();
      BOOST_TEST(block.area.width <= lattice.largest_area().width);
      BOOST_TEST(block.area.height <= lattice.largest_area().height);
      for (std::size_t b = 0; b < a; ++b) {
        const Box kept = lattice[b].kept, felt = block.felt;
        const bool touch = kept.x0 < felt.x1 && felt.x0 < kept.x1 && kept.y0 < felt.y1 && felt.y0 < kept.y1;
        const auto edges = std::ranges::count(lattice.earlier_neighbours(a), b) +
                           std::ranges::count(lattice.earlier_neighbours(b), a);
        BOOST_TEST(edges == (touch ? 1 : 0));
      }
    }
    BOOST_TEST(pixels == 9001U * 4703U);
  }
  BOOST_TEST(BlockLattice(1300, 1300, 30).size() == 1U);
  BOOST_TEST(BlockLattice(1, 1, 1e9).size() == 1U);
}

BOOST_AUTO_TEST_CASE(no_object_is_lost_or_doubled_at_a_seam) {
  const Run found = run({});
  std::set<std::pair<long, long>> sites;
  for (std::size_t i = 0; i < found.coordinates.size(); i += 2)
    sites.insert(
        {std::lround(found.coordinates[i] / spacing), std::lround(found.coordinates[i + 1] / spacing)});
  BOOST_TEST(sites.size() == object_count);
  BOOST_TEST(found.summary.count == object_count);
  BOOST_TEST(found.summary.energy == -static_cast<double>(object_count));
  BOOST_TEST(found.summary.trace.at(0).count == block_count);
}

BOOST_AUTO_TEST_CASE(threads_memory_and_shards_change_nothing) {
  const std::vector<double> expected = run({}, 1).coordinates;
  BOOST_TEST((run({}, 5).coordinates == expected));

  DetectOptions options;
  options.memory = 80 * mebibyte;
  const GridSolver solver;
  BOOST_TEST((run(options, 5, solver).coordinates == expected));
  BOOST_TEST(solver.most_running <= 2);
  BOOST_TEST(solver.calls == block_count);

  for (const int count : {3, 7, 23}) {
    std::vector<double> joined;
    for (int number = 1; number <= count; ++number) {
      options.shard = {number, count};
      const GridSolver shard_solver;
      const std::vector<double> part = run(options, 2, shard_solver).coordinates;
      joined.insert(joined.end(), part.begin(), part.end());
      BOOST_TEST(shard_solver.calls < block_count);
    }
    BOOST_TEST((joined == expected));
  }
  options.shard = {4, 3};
  BOOST_CHECK_THROW(run(options), OptionError);
}

BOOST_AUTO_TEST_CASE(a_small_cap_is_refused_with_the_least_that_does) {
  DetectOptions options;
  options.memory = mebibyte;
  try {
    run(options);
  } catch (const MemoryCapError& error) {
    options.memory = error.least();
  }
  BOOST_CHECK_NO_THROW(run(options));
  options.memory -= 2;
  BOOST_CHECK_THROW(run(options), MemoryCapError);
}

BOOST_AUTO_TEST_CASE(objects_under_the_least_score_count_as_possible_misses) {
  DetectOptions options;
  options.min_score = 0.7;
  const DetectSummary summary = run(options).summary;
  BOOST_TEST(summary.count == object_count / 2);
  BOOST_CHECK_CLOSE(summary.expected_real, 0.45 * object_count, 1e-6);
  BOOST_CHECK_CLOSE(summary.expected_misses, 0.3 * object_count + 0.25 * block_count, 1e-6);
}

BOOST_AUTO_TEST_CASE(errors_and_cancellation_stop_the_run) {
  GridSolver solver;
  solver.failing_call = 3;
  BOOST_CHECK_THROW(run({}, 2, solver), InputError);

  DetectOptions options;
  options.progress = [](std::string_view, double done) { return done < 0.2; };
  const GridSolver cancelled;
  BOOST_CHECK_THROW(run(options, 2, cancelled), Cancelled);
  BOOST_TEST(cancelled.calls < block_count / 2);
}

BOOST_AUTO_TEST_CASE(a_checkpoint_cut_or_damaged_anywhere_resumes_to_the_same_objects) {
  const test::Scratch scratch;
  DetectOptions options;
  options.checkpoint = {scratch / "blocks", "first"};
  const std::vector<double> expected = run(options).coordinates;
  const std::string whole = test::read_file(options.checkpoint.file);
  std::string flipped = whole;
  flipped[whole.size() / 2] ^= 1;

  const auto solved_after = [&](const std::string& bytes) {
    test::write_file(options.checkpoint.file, bytes);
    const GridSolver solver;
    BOOST_TEST((run(options, 2, solver).coordinates == expected));
    return solver.calls.load();
  };
  BOOST_TEST(solved_after(whole) == 0);
  BOOST_TEST(solved_after(whole.substr(0, 10)) == block_count);
  BOOST_TEST(solved_after(whole.substr(0, whole.size() - 1)) == 1);
  BOOST_TEST(solved_after(test::read_file(options.checkpoint.file)) == 0);
  BOOST_TEST(std::abs(solved_after(flipped) - block_count / 2) <= 2);

  options.checkpoint.identity = "second";
  BOOST_CHECK_EXCEPTION(run(options), OptionError, [](const OptionError& error) {
    return std::string(error.what()).find("was 'first', is 'second'") != std::string::npos;
  });
}

BOOST_AUTO_TEST_CASE(a_trace_that_ends_early_keeps_its_last_state) {
  std::vector<TracePoint> total;
  add_trace(total, std::vector<TracePoint>{{1, -1}});
  add_trace(total, std::vector<TracePoint>{{2, -2}, {4, -4}, {8, -8}});
  add_trace(total, std::vector<TracePoint>{{10, -10}, {20, -20}});
  BOOST_TEST(total.at(0).count == 13);
  BOOST_TEST(total.at(2).energy == -29);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::detail
