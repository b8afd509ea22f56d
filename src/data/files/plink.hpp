// PLINK's .bed, .bim and .fam files, or VCF files, as a table, whose rows are records of individuals, and whose
// predictors stay packed.
#pragma once

#include "data/files/bed_files.hpp"
#include "data/files/variants.hpp"
#include "data/origin.hpp"
#include "data/text/text_source.hpp"

namespace lariat {

struct Genotypes {
  BedFiles files;
  Variants variants;
  Names families, individuals;  ///< All that the files have. A VCF file has no families.
  Indices records;              ///< The individual of each row of the table, in rising order

  /// Of the first allele. NaN for a missing call.
  double count(Index variant, Index row) const { return files.count(variant, records[row]); }
  Indices individuals_of(const Indices& rows) const;
};

/// The table with these of its rows, which are in rising order and may repeat.
Table with_records(Table table, const Indices& rows);

bool holds_genotypes(const std::string& path);
/// Throws InputError, with the command that converts it, for a file of genotypes in another format.
void refuse_other_genotypes(const std::string& path);

/// The path may have wildcards. The table has the individuals' IDs, and the sixth column of the .fam file if asked.
Table read_genotypes(const std::string& path, const std::string& encoding, bool with_phenotype);

/// A response of only 1 and 2 has PLINK's codes for controls and cases, among which 0 is missing. As 0, 1 and 2 could
/// also be a count, that is refused unless the response `is_binary`.
Table with_plink_response(Table table, const std::string& response, bool is_binary);

/// At any run of spaces and tabs, as PLINK does.
Names split_at_blanks(std::string_view line);
void parse_bim(TextSource source, Variants& variants);
/// Returns the phenotypes, as they are written.
Names parse_fam(TextSource source, Names& families, Names& individuals);

}  // namespace lariat
