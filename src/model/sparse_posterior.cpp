#include "model/sparse_posterior.hpp"

namespace lariat {

Posterior make_sparse_posterior(const Design& design, std::optional<double> sigma) {
  const Encoding& encoding = design.encoding();
  const std::unique_ptr<Columns> all = design.columns();
  Posterior posterior = with_prior_sites(design, sigma);
  require_independent(
      gram_of_rows(all->picked(where(design.size(), [&](Index j) { return posterior.strengths[j] == 0; }))));
  Indices columns = up_to(design.size());
  posterior.row_weights = design.weights();
  posterior.target = design.scaled_response().value;
  if (design.likelihood().is_least_squares()) {
    const double freedom = freedom_of_sigma(design, posterior, sigma.has_value());
    sigma ? void(posterior.target *= encoding.response_scale / *sigma)
          : posterior.add_site(SiteKind::scale, freedom - 1);
  } else {
    posterior.augmentation = Augmentation::polya_gamma;
    if (encoding.intercept) columns.push_back(design.size() + 1);
    if (encoding.intercept) posterior.add_site(SiteKind::flat, 0);
  }
  posterior.by_sweeps = true;
  posterior.sparse = part_of(*all->sparse(), up_to(design.rows()), columns);
  posterior.root.resize(0, posterior.sites());
  posterior.rows.resize(0, posterior.sites());
  return posterior;
}

}  // namespace lariat
