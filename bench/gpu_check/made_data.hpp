// Seeded data that is quick to make at any size. Each function returns the words that give it to the program.
#pragma once

#include <cstdint>
#include <string>

namespace lariat::check {

/// Columns that are each correlated with the one before, ten of which have effects. The family is gaussian, binomial,
/// poisson or negative-binomial. With a period, the first column has a gap in every so many rows.
std::string make_table(const std::string& stem, std::int64_t rows, std::int64_t columns, const std::string& family,
                       std::int64_t gap_period);

/// Linked variants, with a trait that has a few large effects and many small ones.
std::string make_genotypes(const std::string& stem, std::int64_t rows, std::int64_t variants, double missing);

}  // namespace lariat::check
