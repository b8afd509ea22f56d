// One coefficient at a time, so that a sweep costs two passes over the data and no factorisation.
#include "methods/gibbs/conditional.hpp"

namespace lariat {
namespace {

constexpr Index kStretches = 6;
// Overshooting the conditional mean helps along ridges (Adler, 1981), but too much of it would slow sigma and the rate.
constexpr double kRelaxation = -0.3;

class BySweeps final : public Conditional {
 public:
  BySweeps(kernels::CpuDevice& cpu, const ChainModel& model, GlobalMove global, Index width)
      : cpu_(cpu),
        model_(model),
        global_(std::move(global)),
        mixing_(model.is_logistic() ? model.length() : 0, width),
        noise_(model.size(), width),
        uniforms_(4 * kStretches, width),
        pulls_(model.weights.cwiseProduct(model.is_logistic() ? Vector(model.response.array() - 0.5) : model.response)),
        ones_(Vector::Ones(model.size())),
        zeros_(Vector::Zero(model.size())),
        sums_(zeros_),
        squares_(zeros_) {
    for (Index j = 0; j < model.size(); ++j) {
      if (!model.sparse) squares_[j] = model.columns.row(j).squaredNorm();
      if (!model.sparse) continue;
      model.sparse->for_each_in(j, [&](Index i, double value) {
        sums_[j] += model.weights[i] * value;
        squares_[j] += model.weights[i] * square(value);
      });
    }
  }

  // The fits are carried from sweep to sweep, and worked out afresh only often enough to shed their rounding.
  void factor(const kernels::ChainStep& step, Index /*chains*/) override {
    if ((step.first_item >> kSweepShift) % 256 == 1) catch_up(step);
    if (!model_.is_logistic()) return;
    const kernels::Panel fits = step.state.from_row(step.rows.fit(0));
    cpu_.run(kernels::DrawVariates{{},
                                   panel_of(mixing_),
                                   fits,
                                   fits,
                                   kernels::Variate::polya_gamma,
                                   0,
                                   model_.weights.data(),
                                   part_of(step.stream, Part::rate),
                                   step.first_item},
             mixing_.rows(), mixing_.cols());
  }

  void draw(const kernels::ChainStep& step, Index chains, double /*temperature*/) override {
    fill_noise(cpu_, noise_, step, kernels::Law::normal, Part::main);
    fill_noise(cpu_, uniforms_, step, kernels::Law::uniform, Part::choice);
    cpu_.run(
        kernels::SweepColumns{fitting(step), pulls_.data(), model_.is_logistic() ? panel_of(mixing_) : kernels::Panel(),
                              model_.weights.data(), sums_.data(), squares_.data(), panel_of(noise_), kRelaxation},
        1, noise_.cols());
    Eigen::Map<Matrix> state(step.state.data, step.rows.count(), step.state.stride);
    for (Index c = 0; c < chains; ++c) stretch(step.rows, state.col(c), uniforms_.col(c));
    for (Index c = chains; c < noise_.cols(); ++c) state.col(c) = state.col(0);
  }

  void catch_up(const kernels::ChainStep& step) override { cpu_.run(fitting(step), 1, noise_.cols()); }

 private:
  kernels::FitColumns fitting(const kernels::ChainStep& step) const {
    if (!model_.sparse) return {step, {nullptr, nullptr, model_.columns.data(), ones_.data(), zeros_.data()}};
    const SparseData& x = *model_.sparse;
    return {step, {x.raw.outerIndexPtr(), x.raw.innerIndexPtr(), x.raw.valuePtr(), x.factors.data(), x.shifts.data()}};
  }

  // Minus twice the log likelihood at a sigma of 1, as a function of a factor on these fits.
  std::function<double(double)> misfit_of(const Vector& fits) const {
    if (model_.is_logistic()) {
      return [this, margins = Vector(fits.array() * (2 * model_.response.array() - 1))](double factor) {
        return -2 * model_.log_likelihood(factor * margins);
      };
    }
    const Vector residuals = model_.response - fits, weighted = model_.weights.cwiseProduct(fits);
    return
        [left = residuals.cwiseAbs2().dot(model_.weights), cross = weighted.dot(residuals),
         size = weighted.dot(fits)](double factor) { return left + (factor - 1) * ((factor - 1) * size - 2 * cross); };
  }

  // Thousands of coefficients pin sigma and the global scale far more tightly than the data do. So each of those also
  // moves together with all the coefficients, which only the data resist. It sets the energy too.
  void stretch(kernels::ChainRows rows, Eigen::Map<Matrix>::ColXpr state, const Vector& uniforms) const {
    const auto misfit_at = misfit_of(state.tail(rows.fits));
    double factor = 1, with_global = 1, misfit = misfit_at(1), &sigma = state[rows.sigma()],
           &global = state[rows.global()];
    const double flat = static_cast<double>(rows.size) - model_.penalized.sum(),
                 reach = 4 / std::sqrt(model_.weights.sum());
    const Index tries = model_.is_logistic() ? std::clamp<Index>(rows.size / rows.fits, 1, kStretches) : kStretches;
    const auto accepts = [&](double by, double noise_by, double gain, double uniform) {
      const double next = misfit_at(factor * by);
      if (!(std::log(uniform) < gain + (misfit - next / square(noise_by)) / (2 * square(sigma)))) return false;
      std::tie(factor, sigma, misfit) = std::tuple(factor * by, sigma * noise_by, next);
      return true;
    };
    for (Index k = 0; k < tries; ++k) {
      const double step = (uniforms[4 * k] - 0.5) * reach * static_cast<double>(model_.is_logistic() ? 3 : 1 + k),
                   by = std::exp(step);
      if (global_.power != 0) {
        const double moved = global * std::pow(by, -2 / global_.power);
        if (accepts(by, 1, flat * step + global_.log_prior(moved) - global_.log_prior(global), uniforms[4 * k + 1]))
          std::tie(with_global, global) = std::pair(with_global * by, moved);
      }
      const double both = (uniforms[4 * k + 2] - 0.5) * reach;
      if (global_.scales_with_sigma && model_.freedom > 0)
        accepts(std::exp(both), std::exp(both), -model_.freedom * both, uniforms[4 * k + 3]);
    }
    auto precisions = state.segment(rows.precision(0), rows.size);
    state.head(rows.size) *= factor;
    state.tail(rows.fits) *= factor;
    precisions /= square(with_global);
    state[rows.energy()] = misfit + state.head(rows.size).cwiseAbs2().dot(precisions);
  }

  kernels::CpuDevice& cpu_;
  const ChainModel& model_;
  GlobalMove global_;
  Matrix mixing_, noise_, uniforms_;
  Vector pulls_, ones_, zeros_, sums_, squares_;
};

}  // namespace

std::unique_ptr<Conditional> conditional_by_sweeps(kernels::CpuDevice& cpu, const ChainModel& model,
                                                   const GlobalMove& global, Index width) {
  return std::make_unique<BySweeps>(cpu, model, global, width);
}

}  // namespace lariat
