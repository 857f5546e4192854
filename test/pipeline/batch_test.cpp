#include "pipeline/batch/summary.hpp"

#include <tbb/task_arena.h>

#include <atomic>
#include <boost/test/unit_test.hpp>

#include "germgrain/scene.hpp"
#include "pipeline/pipeline.hpp"
#include "support/support.hpp"

namespace germgrain::detail {
namespace {

struct BatchFolder {
  BatchFolder() {
    const Scene scene = generate_scene({.width = 1400, .height = 48, .count = 8, .radius = {5, 8}});
    for (const char* name : {"a.tif", "b.tif"}) write_tiff(scratch / name, scene.image(), SampleType::uint8);
    batch.inputs = {scratch / "a.tif"};
    batch.options.radius = {4, 9};
    batch.options.polarity = Polarity::bright;
    batch.say = [this](MessageKind kind, const std::string& text) {
      warned += kind == MessageKind::warning ? text : "";
    };
  }

  void measure(const std::function<void(Object&)>& one) {
    batch.options.measurements = {
        {{{"=a,\"b", 2}}, [one](const Image&, std::span<Object> objects, std::span<const Object>) {
           for (Object& object : objects) one(object);
         }}};
  }
  [[nodiscard]] bool holds(const std::string& file, const std::string& text) const {
    return test::read_file(scratch / file).find(text) != std::string::npos;
  }

  test::Scratch scratch;
  DetectBatch batch;
  std::string warned;
};

struct Older {
  double first = 0;
};
struct Newer : Older {
  double second = 7;
};
void fields(Record& record, Older& value) { record(value.first); }
void fields(Record& record, Newer& value) { record(value.first, value.second); }

}  // namespace

BOOST_FIXTURE_TEST_SUITE(batch, BatchFolder)

BOOST_AUTO_TEST_CASE(a_record_gains_members) {
  const auto read = Record::decode<std::vector<Newer>>(Record::encode(std::vector<Older>{{1}, {2}}));
  BOOST_TEST((read.size() == 2 && read[1].first == 2 && read[1].second == 7));
  const Object object{.x = 3, .border = true, .shape = ObjectShape::disc, .outline = {{1, 2}}, .values = {4}};
  const std::string bytes = Record::encode(object);
  const auto back = Record::decode<Object>(bytes);
  BOOST_TEST((back.x == 3 && back.border && back.shape == ObjectShape::disc && back.outline.at(0).y == 2 &&
              back.values == object.values));
  BOOST_CHECK_THROW(static_cast<void>(Record::decode<Object>(bytes.substr(0, 20))), InputError);
}

BOOST_AUTO_TEST_CASE(options_compare_by_meaning) {
  BOOST_TEST(difference({"--radius 4.0:9", "--channel 01"}, {"--channel 1", "--radius 4:9", "--seed 0"}) ==
             "");
  BOOST_TEST(with_stored_channel({"--channel red"}, {"--channel 1"}).at(0) == "--channel 1");
  BOOST_TEST(with_stored_channel({"--channel auto"}, {}).at(0) == "--channel mean");
  BOOST_TEST(with_stored_channel({"--channel auto"}, {"--channel 2"}).at(0) == "--channel auto");
  BOOST_TEST(difference({}, {"--channel 2"}) == "was '--channel mean', is '--channel 2'");
}

BOOST_AUTO_TEST_CASE(measurements_survive_shards) {
  measure([](Object& object) { object.values.push_back(-object.x); });
  batch.output = scratch / "whole.geojson";
  run_batch(batch);
  BOOST_TEST(holds("whole.geojson", R"("=a,\"b":-)"));
  MergeOptions merge;
  for (const int number : {1, 2}) {
    batch.shard = Shard{number, 2};
    batch.output = merge.parts.emplace_back(scratch / (std::to_string(number) + ".csv"));
    run_batch(batch);
  }
  BOOST_TEST(holds("1.csv", R"(border,"'=a,""b")"));
  merge.output = scratch / "merged.geojson";
  merge_shards(merge);
  BOOST_TEST(test::read_file(merge.output) == test::read_file(scratch / "whole.geojson"));

  measure([](Object&) {});
  BOOST_CHECK_THROW(run_batch(batch), ModelError);
}

BOOST_AUTO_TEST_CASE(writers_take_the_shape_and_the_outline_as_given) {
  const auto ring_of = [&](const Object& object) {
    const auto writer = open_object_writer(scratch / "one.geojson", {});
    writer->write({&object, 1});
    writer->commit();
    return std::ranges::count(test::read_file(scratch / "one.geojson"), '[') - 4;  // the corners
  };
  BOOST_TEST(ring_of({.length = 8, .width = 4, .shape = ObjectShape::rectangle}) == 4);
  BOOST_TEST(ring_of({.length = 8, .width = 4, .area = 32, .shape = ObjectShape::ellipse}) > 8);
  BOOST_TEST(ring_of({.length = 8, .width = 4, .outline = {{0, 0}, {4, 0}, {0, 4}}}) == 3);
}

BOOST_AUTO_TEST_CASE(images_run_in_the_callers_arena) {
  std::atomic<int> inside = 0;
  measure([&](Object& object) {
    object.values.push_back(0);
    inside += tbb::this_task_arena::max_concurrency() == 3 ? 1 : 0;
  });
  batch.inputs = {scratch.path()};
  batch.output = scratch / "out/";
  test::with_threads(3, [&] { BOOST_TEST(run_batch(batch).images == 2U); });
  BOOST_TEST(inside == 16);
}

BOOST_AUTO_TEST_CASE(warnings_reach_every_output) {
  struct Doubter final : BlockSolver {
    [[nodiscard]] DetectSummary choices() const override {
      DetectSummary summary;
      summary.warnings = {"=Early."};
      return summary;
    }
    [[nodiscard]] double reach() const override { return 8; }
    [[nodiscard]] std::size_t bytes_for(int, int) const override { return 1; }
    [[nodiscard]] BlockResult solve(const BlockTask&) const override { return {}; }
    void conclude(DetectSummary& summary) const override { summary.warnings.emplace_back("<Late>."); }
  };
  Workload workload{{}, {}, {"csv"}, result_of(DetectSummary{}).row, true, [](const ImageJob& job) {
                      const DetectSummary summary = solve_blocks(job.image->info(), Doubter(), {}, {});
                      open_object_writers(job, {}, {}).commit(summary, summary_json(job, summary));
                      if (job.shard) write_part(job, {}, summary, false);
                      return result_of(summary);
                    }};
  batch.output = scratch / "out/";
  batch.summary = scratch / "all.json";
  batch.report = scratch / "all.html";
  run_many(batch, workload);
  BOOST_TEST(holds("out/summary.csv", ",a.csv,,'=Early. <Late>.\n"));
  BOOST_TEST((holds("all.json", "\"<Late>.\"") && holds("a.all.json", "\"=Early.\",")));
  BOOST_TEST(holds("a.all.html", "Warning: &lt;Late&gt;."));
  BOOST_TEST(warned.ends_with("a.tif: <Late>."));

  MergeOptions merge;
  batch.report = batch.summary = "";
  for (const int number : {1, 2}) {
    batch.shard = Shard{number, 2};
    batch.output = merge.parts.emplace_back(scratch / (std::to_string(number) + ".csv"));
    run_one(batch, workload);
  }
  merge.output = scratch / "merged.csv";
  merge.summary = scratch / "merged.json";
  merge_shards(merge);
  BOOST_TEST(holds("merged.json", "[\n  \"=Early.\",\n  \"<Late>.\"\n ]"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::detail
