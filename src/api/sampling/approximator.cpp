#include "api/sampling/approximator.hpp"
#include "api/capabilities.hpp"
#include "api/job.hpp"
#include "base/text/text.hpp"
#include "model/resolve.hpp"
#include "solvers/ep/surrogate.hpp"

namespace lariat {
namespace {

// Some 30 factorisations for EP, and as many iterations of ADMM, each with an eigenproblem for every training point.
double fitting_operations(const Encoding& encoding, const SampleSettings& settings) {
  const auto size = static_cast<double>(encoding.names.size()),
             points = std::max(2048.0, static_cast<double>(settings.admm.training));
  return 30 * size * square(std::min(size, static_cast<double>(encoding.rows))) +
         (settings.method == Method::admm ? 30 * points * 10 * size * size * size : 0);
}

// A site for each of very many rows is needless, as their sum is all but Gaussian.
bool needs_surrogate(const Regression& regression) {
  const Encoding& encoding = regression.encoding;
  if (!has_sites(encoding) || regression.shared_rows) return true;
  return !likelihood_of(encoding).is_least_squares() && is_very_tall(encoding);
}

}  // namespace

void describe(Fields& fields, FirstRate& first) {
  fields("rate", first.rate);
  fields("bound", first.bound);
}

FirstRate Approximator::first_rate(const PriorSettings& prior) {
  if (kept_first_) return first_;
  kept_first_ = run_.checkpoint.stage("first rate", first_, [&] {
    const EmState& start = fitter(prior).first_em();
    return FirstRate{start.approximation.rate, start.history.bound};
  });
  return first_;
}

// A surrogate is fitted where the posterior lies, which depends on the rate's rule.
TransportFitter& Approximator::fitter(const PriorSettings& prior) {
  if (!rule_ || (has_surrogate_ && rule_ != prior.rule)) make_posterior_for(prior);
  if (fitter_) return *fitter_;
  return fitter_.emplace(run_, run_.checkpoint, posterior_,
                         settings_.method == Method::admm ? Method::admm : Method::flow, settings_.admm);
}

void Approximator::release() {
  fitter_.reset();
  rule_.reset();
  posterior_ = {};
}

void Approximator::make_posterior_for(const PriorSettings& prior) {
  release();
  rule_ = prior.rule;
  if (!kept_surrogate_)
    kept_surrogate_ = run_.checkpoint.stage("surrogate", has_surrogate_, [&] { return needs_surrogate(regression_); });
  if (capability_of(settings_.method).fits_map && !regression_.shared_rows)
    bind_for_drawing(run_, regression_.encoding, settings_.draws, fitting_operations(regression_.encoding, settings_),
                     settings_.method == Method::admm ? kCoresInAdmm : kCoresInProducts);
  run_.team.coordinate([&] {
    const Design& design = *regression_.design;
    const auto& shared = regression_.shared_rows;
    posterior_ = !has_surrogate_ ? make_posterior(design, prior.sigma)
                                 : fit_surrogate(run_,
                                                 shared ? posterior_around(design, shared->likelihood(design))
                                                        : make_exact_posterior(design),
                                                 prior);
  });
  if (has_surrogate_) run_.team.share(posterior_);
}

// A site's layer and its weight take some 200 operations, beside their products.
void bind_for_drawing(Run& run, const Encoding& encoding, const DrawSettings& draws, double fitting, double cores) {
  if (encoding.family == Family::cox) return run.hardware.require_cpu("Cox's likelihood");
  const auto size = static_cast<double>(encoding.names.size()), rows = static_cast<double>(encoding.rows);
  const double sites = size + (likelihood_of(encoding).is_least_squares() ? 0 : rows);
  const double operations =
      fitting + static_cast<double>(resolve(draws, kDefaultDraws).count) * sites * (200 + 10 * std::min(size, rows));
  run.hardware.bind_gpus(operations, cores);
  if (run.hardware.workers_use_gpus() && run.hardware.choice() == DeviceChoice::automatic)
    run.note(fmt::format("Chose GPUs, because fitting and drawing take about {:.0e} operations.", operations));
}

}  // namespace lariat
