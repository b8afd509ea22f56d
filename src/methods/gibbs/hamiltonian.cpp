#include "methods/gibbs/hamiltonian.hpp"

#include "solvers/ep/surrogate.hpp"

namespace lariat {
namespace {

constexpr double kTargetAcceptance = 0.75, kLeastStride = 0.005;
constexpr int kMostSteps = 40;

// The prior times the surrogates is a Gaussian, whose precision is also the mass. Its share of the motion is then an
// exact rotation, and only the surrogates' error needs integrating (Shahbaba, Lan, Johnson and Neal, 2014).
class Dynamics {
 public:
  struct Point {
    Vector beta, velocity, margins;
  };

  Dynamics(const ChainModel& model, const Guide& guide, Vector precisions)
      : model_(model), guide_(guide), x_(model.columns.topRows(model.size())), precisions_(std::move(precisions)) {
    Matrix mass = guide.gram;
    mass.diagonal() += precisions_;
    lower_ = cholesky(mass);
    if (lower_ && !(lower_->diagonal().array().square() > 1e-11 * mass.diagonal().array()).all()) lower_.reset();
    if (lower_) centre_ = solve(x_ * guide.shifts);
  }

  bool is_accurate() const { return lower_.has_value(); }

  Point start(const Vector& beta, const Vector& normals) const {
    return {beta, solve_upper(*lower_, normals), x_.transpose() * beta};
  }

  double energy(const Point& at) const {
    const Vector momentum = lower_->transpose() * at.velocity;
    return (at.beta.cwiseAbs2().dot(precisions_) + momentum.squaredNorm()) / 2 - model_.log_likelihood(at.margins);
  }

  Point travel(Point at, double stride, int steps) const {
    for (int step = 0; step < steps; ++step) {
      kick(at, step == 0 ? stride / 2 : stride);
      const Vector offset = at.beta - centre_;
      at.beta = centre_ + std::cos(stride) * offset + std::sin(stride) * at.velocity;
      at.velocity = std::cos(stride) * at.velocity - std::sin(stride) * offset;
      at.margins.noalias() = x_.transpose() * at.beta;
    }
    kick(at, stride / 2);
    return at;
  }

 private:
  Vector solve(Vector b) const { return solve_cholesky(*lower_, std::move(b)); }

  void kick(Point& at, double time) const {
    const auto margins = at.margins.array();
    const Vector errors = model_.weights.array() / (1 + margins.min(100).exp()) + guide_.curvatures.array() * margins -
                          guide_.shifts.array();
    at.velocity += time * solve(x_ * errors);
  }

  const ChainModel& model_;
  const Guide& guide_;
  Eigen::Ref<const Matrix> x_;
  Vector precisions_, centre_;
  std::optional<Matrix> lower_;
};

}  // namespace

void describe(Fields& fields, Guide& guide) {
  fields("curvatures", guide.curvatures);
  fields("shifts", guide.shifts);
  fields("gram", guide.gram);
}

Guide make_guide(const Posterior& posterior, const ChainModel& model, const PriorSettings& prior) {
  // In a wide model the prior, and not the rows, sets the pace, and the move would gain nothing.
  if (!model.is_logistic() || model.is_wide() || model.by_sweeps) return {};
  SiteSurrogates surrogates;
  try {
    surrogates = approximate(Propagation(posterior, false), prior).surrogates;
  } catch (const RunError&) {
    return {};  // The rate is too extreme for it. The chains are exact without a guide.
  }
  const Vector curvatures = surrogates.precisions.tail(model.length());
  return {curvatures, surrogates.shifts.tail(model.length()),
          gram(curvatures.cwiseSqrt().asDiagonal() * posterior.rows)};
}

void move_hamiltonian(kernels::CpuDevice& cpu, const ChainModel& model, const Guide& guide,
                      const kernels::ChainStep& step, Index chains, double adaptation) {
  Eigen::Map<Matrix> state(step.state.data, step.rows.count(), step.state.stride);
  const Index d = model.size();
  kernels::ChainStep own = step;
  own.stream = branch_of(step.stream, 0);
  Matrix normals(d, state.cols()), uniforms(2, state.cols());
  fill_noise(cpu, normals, own, kernels::Law::normal, Part::main);
  fill_noise(cpu, uniforms, own, kernels::Law::uniform, Part::choice);
  for (Index c = 0; c < chains; ++c) {
    const Dynamics dynamics(model, guide, state.col(c).segment(step.rows.precision(0), d));
    if (!dynamics.is_accurate()) continue;
    const auto from = dynamics.start(state.col(c).head(d), normals.col(c));

    // A quarter turn would give an independent draw from the Gaussian. Now and then a short stride climbs a steep wall.
    double& longest = state(step.rows.stride(), c);
    const double stride = longest * (0.4 + 0.6 * uniforms(0, c));
    const auto to = dynamics.travel(from, stride, std::min(static_cast<int>(std::ceil(1.5 / stride)), kMostSteps));
    const double gain = dynamics.energy(from) - dynamics.energy(to);
    const double chance = std::isfinite(gain) ? std::exp(std::min(gain, 0.0)) : 0;
    if (uniforms(1, c) < chance) state.col(c).head(d) = to.beta;
    longest = std::clamp(longest * std::exp(adaptation * (chance - kTargetAcceptance)), kLeastStride, 1.0);
  }
}

}  // namespace lariat
