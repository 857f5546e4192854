#include "api/fit_whole.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "germgrain/error.hpp"
#include "support/parallel.hpp"
#include "train/held_out.hpp"
#include "train/training.hpp"
#include "train/tuning/tuning.hpp"
#include "train/weights.hpp"

namespace germgrain::detail {
namespace {

using pretrained::TaughtModel;

double standard_error(const Accuracy& accuracy) {
  return std::sqrt(accuracy.f1() * (1 - accuracy.f1()) / static_cast<double>(accuracy.labelled() + 1));
}

/// The contenders for one fit. Each is measured on the held-out labels, and only the winner is finished.
class Contenders {
 public:
  Contenders(const Plan& plan, const FitOptions& options)
      : plan_(plan),
        options_(options),
        report_(options),
        untaught_{pretrained::default_weights(),
                  plan.model.shape == ObjectShape::rectangle ? plan.model.shape
                                                             : options.shape.value_or(ObjectShape::ellipse),
                  {},
                  Polarity::automatic,
                  options.channel},
        default_(validation_of(write_model(untaught_))) {}

  Fit choose() {
    constexpr double hardly_beatable = 0.975;  // an F1 at which a new network is not worth its minute
    const bool boxes = plan_.model.shape == ObjectShape::rectangle;
    if (!plan_.holds_out && boxes) return learn_network(), finish_network();
    if (!plan_.holds_out) return default_.centres.f1() > 0.8 ? keep_default() : (tune(), finish_tuning());

    if (!boxes) tune();
    // Tuning seldom harms, so a few labels that say otherwise are more likely unlucky.
    const bool tuned_wins =
        tuning_ && tuned_.centres.f1() >= default_.centres.f1() - standard_error(default_.centres) / 2;
    const Validation& best = tuned_wins ? tuned_ : default_;
    if (boxes || best.centres.f1() < hardly_beatable) learn_network();
    if (training_ && of_network_.centres.f1() > best.centres.f1() + needed_lead(best.centres))
      return finish_network();
    refuse_unless_learnt(best);
    return tuned_wins ? finish_tuning() : keep_default();
  }

 private:
  [[nodiscard]] std::function<void(double)> stage(std::string_view name) const {
    return [this, name](double done) { report_(name, done); };
  }

  [[nodiscard]] Validation validation_of(std::string model) const {
    DetectOptions options;
    options.seed = options_.seed, options.memory = options_.memory, options.model_text = std::move(model);
    double share = 0;
    const auto report = stage("measuring on held-out labels");
    options.progress = [&](std::string_view, double) { return report(share), true; };
    return validate(
        plan_, [&](const Image& image) { return detect(image, options); },
        [&](double done) { share = done; });
  }

  /// A network from scratch knows its training scenes and no others, so it must win by more than luck, and by
  /// more still where the held-out parts lie in those scenes.
  [[nodiscard]] double needed_lead(const Accuracy& best) const {
    return standard_error(best) + (plan_.held_out_images > 0 ? 0 : (1 - best.f1()) / 4);
  }

  /// Of separate channels, the one in which the default finds the labels best.
  [[nodiscard]] Channel channel_to_tune() const {
    constexpr int most_channels = 8;
    const ImageInfo& info = plan_.examples.front().image->info();
    if (!pretrained::is_automatic(options_.channel) || info.bands == 1 || pretrained::is_colour(info))
      return options_.channel;
    std::pair best{-1.0, 1};
    TaughtModel model = untaught_;
    for (int number = 1; number <= std::min(info.bands, most_channels); ++number) {
      model.channel = {number};
      if (const double f1 = validation_of(write_model(model)).centres.f1(); f1 > best.first)
        best = {f1, number};
    }
    return {best.second};
  }

  void tune() {
    tuning_.emplace(plan_, channel_to_tune(), options_.seed);
    tuned_ = validation_of(write_model(tuning_->train_sparing(stage("tuning the default model"))));
  }

  void learn_network() {
    training_.emplace(plan_, options_);
    network_ = plan_.model;
    network_.network = training_->train_sparing(stage("training a new network"));
    of_network_ = learn_weights(plan_.examples, options_.seed, stage("learning its weights"), network_);
  }

  void refuse_unless_learnt(const Validation& validation) const {
    if (plan_.holds_out && !validation.beats_chance())
      throw InputError(fmt::format(
          "{}: nothing was learnt: the best model has an F1 of {:.2f} on held-out labels, and chance has "
          "{:.2f}; check that the labels belong to the images and mark every object, label more, or raise "
          "--steps",
          plan_.name, validation.centres.f1(), validation.by_chance.f1()));
  }

  template <class Model>
  [[nodiscard]] Fit written(Model model, const Validation& validation, Learner learner) const {
    if (plan_.holds_out) model.interval = calibrate(validation, plan_.held_out_images > 0);
    Fit fit{write_model(model), model.shape, plan_.model.radius, plan_.labels, HeldOutAccuracy(),
            plan_.notes,        learner};
    if (plan_.holds_out)
      fit.held_out = {plan_.held_out_images, validation.centres, validation.outlines, Accuracy(), Accuracy(),
                      default_.centres,      default_.outlines};
    return fit;
  }

  [[nodiscard]] Fit keep_default() const { return written(untaught_, default_, Learner::none); }

  Fit finish_tuning() {
    return written(tuning_->finish(stage("tuning on all the labels")), tuned_, Learner::tuned_default);
  }

  Fit finish_network() {
    const Validation validation = validation_of(write_model(network_));
    refuse_unless_learnt(validation);
    network_.network = training_->finish(stage("training a new network"));
    Fit fit = written(network_, validation, Learner::new_network);
    // The validation's labels have taught the weights. These figures come from weights that had not seen
    // them.
    of_network_.images = plan_.held_out_images;
    of_network_.default_centres = fit.held_out.default_centres,
    of_network_.default_outlines = fit.held_out.default_outlines;
    fit.held_out = of_network_;
    return fit;
  }

  const Plan& plan_;
  const FitOptions& options_;
  Reporter report_;
  TaughtModel untaught_;
  Validation default_, tuned_;
  std::optional<pretrained::Tuning> tuning_;
  std::optional<Training> training_;
  FittedModel network_;
  HeldOutAccuracy of_network_;
};

}  // namespace

Fit fit_whole(std::span<const LabelledImage> images, const FitOptions& options) {
  const Plan plan = plan_fit(images, options);
  return Contenders(plan, options).choose();
}

}  // namespace germgrain::detail
