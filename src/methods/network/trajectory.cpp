#include "methods/network/trajectory.hpp"

#include "base/random/random.hpp"

namespace lariat {
namespace {

// A trajectory lasts about half a swing of a step that the data say nothing of. Longer ones gain less than they cost.
constexpr double kDuration = 3, kAcceptance = 0.75;
constexpr double kLeapfrogsPerSweep = 40, kMostLeapfrogs = 600;
constexpr double kCap = 3;  // In logits

// The shared coordinates are each group's first mean, log first sd and log step scale.
class Trajectory {
 public:
  Trajectory(Context& context, Pairs& pairs, const NetworkSettings& settings, const TrajectoryTuning& tuning,
             Index sweep)
      : context_(context), pairs_(pairs), settings_(settings), tuning_(tuning), sweep_(sweep) {}

  struct Outcome {
    double chance = 0;
    bool accepted = false;
    Vector squared_forces;  // Their mean along the way
  };

  // Only rank 0 learns more than whether it was accepted.
  Outcome run(Scales& scales, Index leapfrogs, double uniform) {
    launch(scales);
    Outcome outcome{0, false, Vector::Zero(shared_.size())};
    const Vector step_sizes = shared_step_sizes();
    const double before = energy();
    for (Index k = 0; k <= leapfrogs; ++k) {
      if (k > 0) shared_ = as_vector(context_.team.decide([&] { return moved(step_sizes); }));
      const double kick = k == 0 || k == leapfrogs ? 0.5 : 1;
      const Vector forces = leapfrog(k == 0 ? 0 : tuning_.step, kick * tuning_.step);
      momenta_ += kick * step_sizes.cwiseProduct(forces);
      outcome.squared_forces += forces.cwiseAbs2() / static_cast<double>(leapfrogs + 1);
    }
    const double fall = before - energy();
    outcome.chance = std::isnan(fall) ? 0 : std::exp(std::min(fall, 0.0));
    outcome.accepted = context_.team.decide([&] { return uniform < outcome.chance; });
    if (outcome.accepted) land(scales);
    return outcome;
  }

 private:
  // Each shared coordinate has the mass that makes it swing about as fast as the stiffest path.
  Vector shared_step_sizes() const {
    Vector step_sizes = std::min(0.4, 8 * tuning_.step) * (-tuning_.log_forces.array() / 2).exp();
    for (Index i = 2; settings_.step_scale && i < step_sizes.size(); i += 3) step_sizes[i] = 0;
    return step_sizes;
  }

  Numbers moved(const Vector& step_sizes) const { return numbers_of(shared_ + step_sizes.cwiseProduct(momenta_)); }

  void set_frames() {
    for (Index k = 0; k < pairs_.parameters(); ++k) {
      const auto own = shared_.segment<3>(k / 2 * 3);
      const double usual = tuning_.usual_scales[k], cap = std::max(kCap, 5 * usual);
      frames_[k] = {own[0], std::exp(own[1]), std::exp(own[2]), cap / usual, cap};
    }
  }

  kernels::InFrames in_frames(Pairs::Block& block, Matrix& paths) const {
    kernels::InFrames op{pairs_.step(block, sweep_),
                         {frames_[0], frames_[1], frames_[2]},
                         panel_of(block.spreads),
                         panel_of(block.places),
                         panel_of(block.momenta)};
    op.paths = panel_of(paths);
    return op;
  }

  void launch(const Scales& scales) {
    shared_.resize(3 * std::ssize(groups_));
    for (const auto [k, last] : groups_)
      shared_.segment<3>(k / 2 * 3) << scales.first_means[k], std::log(scales.first_sds[k]), std::log(scales.steps[k]);
    momenta_ = as_vector(variates(context_.hardware.cpu(), Law::normal, context_.stream(Purpose::network_scales),
                                  sweep_, shared_.size()));
    set_frames();
    pairs_.for_each([&](Pairs::Block& block, Pairs::Scratch& /*scratch*/) {
      pairs_.apply(kernels::PlacePaths{in_frames(block, block.paths)});
      pairs_.fill_noise(pairs_.step(block, sweep_), pairs_.parameters(), block.momenta);
    });
  }

  LogPrior prior_of(Index i) const {
    return i % 3 == 0   ? prior_of_first_mean(shared_[i])
           : i % 3 == 1 ? prior_of_log_sd(shared_[i])
                        : prior_of_log_step_scale(settings_.prior, shared_[i]);
  }

  // Returns the forces on the shared coordinates.
  Vector leapfrog(double drift, double kick) {
    set_frames();
    const Vector sums = pairs_.sum(3 * pairs_.parameters(), [&](Pairs::Block& block, Pairs::Scratch& scratch) {
      pairs_.apply(kernels::LeapPaths{in_frames(block, block.paths), drift, kick, panel_of(scratch.paths),
                                      panel_of(scratch.sums)});
    });
    Vector forces(shared_.size());
    for (Index i = 0; i < forces.size(); ++i) forces[i] = prior_of(i).slope;
    for (Index k = 0; 3 * k < sums.size(); ++k) forces.segment<3>(k / 2 * 3) += sums.segment<3>(3 * k);
    return forces;
  }

  double energy() {
    const Vector sums = pairs_.sum(2, [&](Pairs::Block& block, Pairs::Scratch& scratch) {
      const kernels::InFrames trial = in_frames(block, scratch.paths);
      pairs_.apply(kernels::TracePaths{trial, panel_of(scratch.sums)});
      pairs_.apply(kernels::SumLikelihood{trial, panel_of(scratch.sums).from_row(1)});
    });
    if (sums.size() == 0) return 0;
    double total = sums[0] - sums[1] + momenta_.squaredNorm() / 2;
    for (Index i = 0; i < shared_.size(); ++i)
      total -= i % 3 > 0 && std::abs(shared_[i]) > std::log(kMostScale) ? -kInfinity : prior_of(i).value;
    return total;
  }

  void land(Scales& scales) {
    pairs_.for_each([&](Pairs::Block& block, Pairs::Scratch& scratch) {
      pairs_.apply(kernels::TracePaths{in_frames(block, block.paths), panel_of(scratch.sums)});
      block.paths.rightCols(kTile - block.lanes.size()).setZero();  // Nothing checked that idle lanes stayed finite.
    });
    for (Index k = 0; k < pairs_.parameters(); ++k) {
      scales.first_means[k] = frames_[k].first_mean;
      scales.first_sds[k] = frames_[k].first_sd;
      scales.steps[k] = settings_.step_scale.value_or(frames_[k].scale);
    }
  }

  Context& context_;
  Pairs& pairs_;
  const NetworkSettings& settings_;
  const TrajectoryTuning& tuning_;
  Index sweep_;
  std::vector<Range> groups_ = groups_of(pairs_.parameters());
  Vector shared_, momenta_;
  std::array<kernels::PathFrame, 3> frames_{};
};

void tune(TrajectoryTuning& tuning, const Trajectory::Outcome& outcome, const Scales& scales) {
  const double gain = std::pow(2 + tuning.tuned++, -0.6);
  tuning.step = std::clamp(tuning.step * std::exp(gain * (outcome.chance - kAcceptance)), 1e-5, 0.7);
  tuning.usual_scales = tuning.usual_scales.array() * (scales.steps.array() / tuning.usual_scales.array()).pow(gain);
  if (outcome.accepted)
    tuning.log_forces += gain * ((outcome.squared_forces.array() + 0.01).log().matrix() - tuning.log_forces);
}

}  // namespace

void describe(Fields& fields, TrajectoryTuning& tuning) {
  fields("step", tuning.step);
  fields("log_forces", tuning.log_forces);
  fields("usual_scales", tuning.usual_scales);
  fields("tuned", tuning.tuned);
  fields("tried", tuning.tried);
  fields("accepted", tuning.accepted);
  fields("credit", tuning.credit);
}

void trajectory_if_due(Context& context, Pairs& pairs, const NetworkSettings& settings, Scales& scales,
                       TrajectoryTuning& tuning, Index sweep, bool tunes) {
  if (tuning.log_forces.size() == 0) {
    tuning.log_forces.setConstant(3 * std::ssize(groups_of(pairs.parameters())),
                                  std::log(pairs.count() * pairs.times()));
    tuning.usual_scales = scales.steps;
  }
  const double usual_leapfrogs = std::min(kDuration / tuning.step, kMostLeapfrogs);
  tuning.credit = std::min(tuning.credit, usual_leapfrogs) + kLeapfrogsPerSweep;
  if (tuning.credit < usual_leapfrogs) return;
  tuning.credit -= usual_leapfrogs;
  const Numbers uniforms = variates(context.hardware.cpu(), Law::uniform,
                                    part_of(context.stream(Purpose::network_scales), Part::choice), sweep, 2);
  const auto leapfrogs = static_cast<Index>(std::ceil(usual_leapfrogs * (0.5 + uniforms[0])));
  const Trajectory::Outcome outcome =
      Trajectory(context, pairs, settings, tuning, sweep).run(scales, leapfrogs, uniforms[1]);
  ++tuning.tried;
  tuning.accepted += outcome.accepted ? 1 : 0;
  if (!tunes) return;
  tune(tuning, outcome, scales);
  context.team.share(tuning);
}

}  // namespace lariat
