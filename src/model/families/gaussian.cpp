// y = eta + normal noise.
#include "base/algebra/special.hpp"
#include "base/text/text.hpp"
#include "model/posterior.hpp"

namespace lariat {
namespace {

// Of the mixture of normals with these centres and sds, by Newton's method within a bracket.
double mixture_quantile(const Vector& centres, const Vector& sds, double probability) {
  const double z = normal_quantile(probability), middle = centres.mean();
  const double spread = std::sqrt((centres.array() - middle).square().mean() + sds.cwiseAbs2().mean());
  double low = (centres + z * sds).minCoeff(), high = (centres + z * sds).maxCoeff(),
         x = std::clamp(middle + z * spread, low, high);
  for (int iteration = 0; iteration < 60; ++iteration) {
    const Eigen::ArrayXd t = (x - centres.array()) / sds.array();
    const double excess = t.unaryExpr(&normal_cdf).mean() - probability,
                 step = excess / ((-(t.square() + kLogTwoPi) / 2).exp() / sds.array()).mean();
    if (std::abs(step) < 3e-3 * spread) return x - step;
    (excess > 0 ? high : low) = x;
    x = x - step > low && x - step < high ? x - step : (low + high) / 2;
  }
  return x;
}

class GaussianFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::standardised; }
  std::optional<kernels::RowLaw> law() const override { return kernels::RowLaw::gaussian; }
  Shape shape() const override { return Shape::sigma; }
  bool is_least_squares() const override { return true; }
  std::string_view why_unbounded() const override { return ""; }

  double link(double mean) const override { return mean; }
  double mean(double eta) const override { return eta; }
  double variance(double /*mean*/, const Response& y) const override { return square(y.shape); }
  Terms deviances(const Response& y, const Terms& eta) const override { return (y.value - eta).square(); }

  Terms normalisers(const Response& y) const override {
    return Terms::Constant(y.size(), -std::log(y.shape) - kLogTwoPi / 2);
  }

  double latent_variance(const Response& y) const override { return square(y.shape); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    return eta + y.shape * random.normals(eta.size());
  }

  // The noise smooths the mixture, so some of the draws suffice once they have the mean and sd of all.
  Interval predictive(const Vector& etas, const Vector& sigmas, const Response& /*y*/, double level) const override {
    constexpr Index kMostComponents = 1000;
    if (!(sigmas[0] > 0)) return {};
    const auto some = Eigen::seq(0, Eigen::indexing::last, blocks_of(etas.size(), kMostComponents));
    const double middle = etas.mean();
    const Terms offsets = etas(some).array() - etas(some).mean();
    const Vector centres = middle + offsets * std::sqrt((etas.array() - middle).square().mean() /
                                                        (offsets.square().mean() + 1e-300)),
                 sds = sigmas(some);
    return {mixture_quantile(centres, sds, (1 - level) / 2), mixture_quantile(centres, sds, (1 + level) / 2)};
  }

  bool has_sites() const override { return true; }
  void add_sites(Posterior& posterior, const Design& design, std::optional<double> sigma) const override {
    posterior.weakest_rate = 1e-6;  // A coefficient is then a million standard errors.
    const Encoding& encoding = design.encoding();
    const double n = encoding.total_weight, intercepts = encoding.intercept ? 1 : 0;
    const double degrees = degrees_of_sigma(design, posterior, sigma.has_value());
    const Matrix& root = design.root();
    posterior.root = root.leftCols(design.size() + (sigma ? 0 : 1));
    posterior.rows.resize(0, posterior.dimension());
    posterior.log_constant = -(n - intercepts) * kLogTwoPi / 2 - intercepts * std::log(n) / 2 -
                             degrees * std::log(sigma.value_or(encoding.response_scale));
    if (sigma) {
      posterior.target = root.col(design.size()) * (encoding.response_scale / *sigma);
      return;
    }
    posterior.root.col(design.size()) *= -1;
    posterior.target = Vector::Zero(root.rows());
    posterior.log_constant += std::numbers::ln2;  // d(sigma^2) / sigma^2 = 2 dr / r
    posterior.add_site(SiteKind::scale, degrees - 1);
  }
};

}  // namespace

const Likelihood& gaussian_family() {
  static const GaussianFamily family;
  return family;
}

}  // namespace lariat
