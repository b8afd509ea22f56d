#include "methods/chains/treatment.hpp"

#include "mcmc/driver.hpp"

namespace lariat {
namespace {

// Only the posterior mean is wanted, and any error in it costs width and not validity.
constexpr Index kProxyChains = 4, kProxyLength = 40, kProxyThinning = 4, kProxyWarmup = 100;

// The posterior mean of the penalised coefficients, under the mixture prior.
Numbers regress_treatment(Context& context, const Model& whole, const Matrix& unshrunk, Index own,
                          const Indices& treatments) {
  const Indices others = where(unshrunk.rows(), [&](Index k) { return std::ranges::count(treatments, k) == 0; });
  const Terms values = unshrunk.row(own);
  Model model{&likelihood_of(Family::gaussian),
              {values / std::sqrt(values.square().mean()), whole.y.weight},
              true,
              whole.has_intercept};
  model.set_terms({flat_term(unshrunk(others, Eigen::indexing::all)), whole.terms[1]});
  model.set_prior(
      make_shrinkage({.kind = Prior::mixture}, {whole.y.weight.sum(), static_cast<double>(whole.penalized())}));
  const Layout layout = unnamed_layout(model.penalized());
  const auto record = [&](Chain& chain, double* row) { std::ranges::copy(model.penalized_part(chain.point), row); };
  Checkpoint checkpoint(context, "", 0);
  const ChainOutcome outcome = run_chains(
      context, checkpoint, model,
      {kProxyChains, kProxyLength, kProxyWarmup, kProxyThinning, {}, {{layout, 1, record}}, {}, "", "The treatment"});
  return context.team.decide([&] {
    Vector sum = Vector::Zero(model.penalized());
    outcome.tables[0]->for_each([&](std::span<const double> draw) { sum += as_vector(draw); });
    return numbers_of(sum * std::sqrt(values.square().mean()) / (kProxyChains * kProxyLength));
  });
}

}  // namespace

Numbers add_treatment_proxies(Context& context, ChainProblem& problem) {
  Model& model = problem.model;
  const Indices active = problem.encoding.active();
  Indices predictors(problem.first_flat(), -1);
  for (const Index k : problem.flat) predictors.push_back(active[k]);
  if (problem.states_intercept) predictors.push_back(-1);
  for (const Index k : problem.stated) predictors.push_back(active[k]);
  const Indices treatments = where(std::ssize(predictors), [&](Index k) {
    return std::ranges::count(problem.encoding.treatments, predictors[k]) > 0;
  });
  if (treatments.empty() || model.penalized() == 0 || model.prior_only) return {};
  const Matrix unshrunk = problem.unshrunk_columns();
  Matrix slopes(treatments.size(), model.penalized());
  for (Index k = 0; k < slopes.rows(); ++k)
    slopes.row(k) = as_vector(regress_treatment(context, model, unshrunk, treatments[k], treatments));
  problem.proxies.resize(0, model.penalized());
  const Matrix fitted = model.predictors().times(slopes);
  Numbers shares;
  for (Index k = 0; k < slopes.rows(); ++k) {
    const auto squares_of = [&](const Terms& values) {
      return (values - (problem.states_intercept ? values.mean() : 0)).square().sum();
    };
    shares.push_back(1 -
                     squares_of(unshrunk.row(treatments[k]) - fitted.row(k)) / squares_of(unshrunk.row(treatments[k])));
    const double factor = std::sqrt(static_cast<double>(model.rows())) / fitted.row(k).norm();
    const Matrix longer =
        (Matrix(model.flat().rows() + 1, model.rows()) << model.flat(), factor * fitted.row(k)).finished();
    const std::optional<Matrix> lower = cholesky(gram_of_rows(longer));
    // One that the flat columns already span would add nothing, and make the posterior improper.
    if (!lower || square(lower->diagonal().tail(1)[0]) < 1e-6 * static_cast<double>(model.rows())) continue;
    std::vector<Term> terms = model.terms_of(0);
    terms[0] = flat_term(longer);
    model.set_terms(terms);
    problem.proxies =
        (Matrix(problem.proxies.rows() + 1, model.penalized()) << problem.proxies, factor * slopes.row(k)).finished();
  }
  return shares;
}

}  // namespace lariat
