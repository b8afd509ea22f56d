// The event has probability 1 / (1 + exp(-eta)).
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "model/named_prior.hpp"
#include "model/posterior.hpp"

namespace lariat {
namespace {

class BinomialFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::two_classes; }
  std::optional<kernels::RowLaw> law() const override { return kernels::RowLaw::binomial; }
  bool is_logistic() const override { return true; }
  std::string_view why_unbounded() const override { return "the classes are separated"; }
  std::string_view ratio_name() const override { return "odds"; }

  double variance(double mean, const Response& /*y*/) const override { return mean * (1 - mean); }
  double link(double mean) const override { return logit(mean); }
  double mean(double eta) const override { return logistic(eta); }
  Terms means(const Terms& eta, Index /*outputs*/) const override { return 1 / (1 + exp_of(-eta)); }

  double latent_variance(const Response& /*y*/) const override { return square(std::numbers::pi) / 3; }
  Terms simulate(const Response& /*y*/, const Terms& eta, Generator& random) const override {
    return eta.unaryExpr([&](double own) { return random.uniform() < mean(own) ? 1.0 : 0.0; });
  }

  bool has_sites() const override { return true; }
  void add_sites(Posterior& posterior, const Design& design, std::optional<double> /*sigma*/) const override {
    posterior.row_information = 0.25;
    posterior.weakest_rate = 1e-3;  // A coefficient is then a thousand standard errors.
    const Index dimension = design.size() + (design.encoding().intercept ? 1 : 0);
    require_memory(8.0 * 6 * static_cast<double>(design.rows() * dimension), "a logistic model",
                   "Use fewer rows or predictors");
    if (design.encoding().intercept) posterior.add_site(SiteKind::flat, 0);
    Matrix rows = design.scaled({0, design.rows()});
    rows.col(design.size()).setOnes();
    posterior.rows = (2 * design.response().array() - 1).matrix().asDiagonal() * rows.leftCols(dimension);
    posterior.root = named_precision_root(design, dimension);
    posterior.target.setZero(posterior.root.rows());
    posterior.log_constant = log_named_normaliser(design);
    for (const double weight : design.weights()) posterior.add_site(SiteKind::logistic, weight);
  }
};

}  // namespace

const Likelihood& binomial_family() {
  static const BinomialFamily family;
  return family;
}

}  // namespace lariat
