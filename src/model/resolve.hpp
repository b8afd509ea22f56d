// Settles what the settings leave open about the posterior. Every method, device and layout then samples that model.
#pragma once

#include <functional>
#include "data/encoding/encoding.hpp"

namespace lariat {

/// The widest slab that the setting takes, which stands for none.
inline constexpr double kNoSlab = 1e6;

/// Questions about the data that take work to answer, so that each is asked only where it matters.
struct Findings {
  bool is_sparse = false;
  /// The predictors that give a Gaussian response exactly, in words. Empty if there are none.
  std::function<std::string()> exact_fit = {};
  /// Whether the marginal likelihood has a peak in the Laplace prior's rate.
  std::function<bool(const PriorSettings&)> has_peak = {};
};

/// With the encoding, which has the family and the terms, this is the whole model.
struct ResolvedModel {
  PriorSettings prior;  ///< With its kind and its rule
  /// Where predictors can separate or order the rows, the likelihood levels off as everything grows, while each flat
  /// parameter gains room. Flat then means flat in units of the latent response's whole sd, which keeps it proper.
  bool standardises_flat = false;
  std::string why_rate_is_sampled = {};  ///< Empty unless that was left open
  std::string exact_fit = {};            ///< What sigma is held for, if it is
  bool lacks_peak = false;
};

/// A pure function of the data and the settings. Throws InputError for a prior that the model cannot have.
ResolvedModel resolve_model(const Encoding& encoding, const PriorSettings& prior, const Findings& findings);

/// Laplace, or for genotypes or a treatment the mixture, unless the settings name a prior or a rate.
Prior kind_for(const Encoding& encoding, const PriorSettings& prior);

Index count_penalized(const Encoding& encoding);

/// What keeps the model from being one matrix of predictors in a family with a kernel, in words. Empty if nothing does.
std::string special_of(const Encoding& encoding);

/// Whether a family without sites has too few rows for one Gaussian to approximate its likelihood.
bool lacks_rows(const Encoding& encoding);
/// Whether the rows are so many that their likelihood is all but Gaussian.
bool is_very_tall(const Encoding& encoding);

/// Whether the table is sparse, and so large that a dense matrix over its rows or columns would dwarf it.
bool is_large_and_sparse(const Encoding& encoding, bool is_sparse);

/// With the rate sampled, under a prior that suits the number and scale of the predictors. That prior `is_firm` where
/// the data have shown no sign of large effects.
PriorSettings with_sampled_rate(const Encoding& encoding, PriorSettings prior, bool is_firm);

/// With sigma held at a thousandth of the response's sd.
PriorSettings with_held_sigma(const Encoding& encoding, PriorSettings prior);

/// The settings that give this resolved prior whatever the defaults are, as in "`prior laplace` `prior-rate em`".
std::string settings_for(const Encoding& encoding, const PriorSettings& prior);

}  // namespace lariat
