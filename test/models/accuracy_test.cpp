// Floors under the shipped weights. Each lies a few hundredths below what they reach.
#include <boost/test/unit_test.hpp>
#include <sstream>

#include "germgrain/batch.hpp"
#include "germgrain/score.hpp"
#include "io/table.hpp"
#include "measure/objects.hpp"
#include "support/support.hpp"
#include "train/scenes/picture.hpp"

using namespace germgrain;

namespace {

/// `words` are as on the command line.
DetectOptions options_from(const std::string& words) {
  DetectBatch batch;
  const std::vector<TextOption> known = text_options(batch);
  std::istringstream stream(words);
  for (std::string name, value; stream >> name >> value;)
    std::ranges::find(known, name.substr(2), &TextOption::name)->set(value);
  return batch.options;
}

/// Of the first images of a labelled set.
double f1_of_set(const std::string& set, bool with_options) {
  constexpr std::size_t images = 8;
  const std::filesystem::path folder = test::data_path(set);
  const detail::Table index(folder / "index.csv", {{"name"}, {"options"}});
  Accuracy accuracy;
  for (std::size_t row = 0; row < std::min(images, index.rows()); ++row) {
    const std::string name(index.text(row, *index.column({"name"})));
    const DetectOptions options =
        options_from(with_options ? std::string(index.text(row, *index.column({"options"}))) : "");
    accuracy.add(detect(folder / (name + ".tif"), options).objects,
                 read_labels(folder / (name + ".csv")).objects);
  }
  return accuracy.f1();
}

}  // namespace

BOOST_AUTO_TEST_SUITE(accuracy)

BOOST_AUTO_TEST_CASE(generated_scenes_of_every_kind_stay_above_their_floor) {
  using namespace detail::pretrained;
  Accuracy accuracy;
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Random random(1000 + seed);
    const auto picture = generate_picture(random);
    std::vector<float> pixels;
    for (std::size_t i = 0; i < picture.bands[0].values().size(); ++i)
      for (const detail::Raster& band : picture.bands) pixels.push_back(band.values()[i]);
    std::vector<Label> labels;
    for (const Truth& truth : picture.truth)
      if (truth.role != Truth::Role::distractor)
        labels.push_back({detail::to_object(truth.ellipse), truth.role == Truth::Role::ignored});
    DetectOptions options;
    options.radius = picture.radius;
    const ImageView<float> image(pixels.data(), picture.bands[0].width(), picture.bands[0].height(),
                                 static_cast<int>(picture.bands.size()));
    accuracy.add(detect(image, options).objects, labels);
  }
  BOOST_TEST_MESSAGE("F1 " << accuracy.f1() << ", calibration error " << accuracy.calibration_error());
  BOOST_CHECK_GT(accuracy.f1(), 0.88);
  BOOST_CHECK_LT(accuracy.calibration_error(), 0.05);
}

BOOST_AUTO_TEST_CASE(every_labelled_set_stays_above_its_floor) {
  struct Floor {
    std::string set;
    double with_options, with_none;
  };
  for (const Floor& floor : std::vector<Floor>{{"nuclei", 0.94, 0.93},
                                               {"particles", 0.96, 0.96},
                                               {"cells", 0.92, 0.88},
                                               {"trees", 0.87, 0.87},
                                               {"histology", 0.8, 0.76},
                                               {"stained", 0.89, 0.86},
                                               {"blood", 0.91, 0.89},
                                               {"spots", 0.75, 0.85},
                                               {"bacteria", 0.9, 0.86},
                                               {"organoids", 0.65, 0.64},
                                               {"colonies", 0.85, 0.85},
                                               {"bubbles", 0.64, 0.43},
                                               {"pills", 0.89, 0.83},
                                               {"forest", 0.68, 0.38}}) {
    const double with_options = f1_of_set(floor.set, true), with_none = f1_of_set(floor.set, false);
    BOOST_TEST_MESSAGE(floor.set << ": " << with_options << ", " << with_none);
    BOOST_TEST_CONTEXT(floor.set) {
      BOOST_CHECK_GT(with_options, floor.with_options);
      BOOST_CHECK_GT(with_none, floor.with_none);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
