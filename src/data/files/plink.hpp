// PLINK's .bed, .bim and .fam files as a table, whose rows are individuals and whose predictors stay packed.
#pragma once

#include "data/files/bed_files.hpp"
#include "data/files/variants.hpp"
#include "data/origin.hpp"
#include "data/text/text_source.hpp"

namespace lariat {

struct Genotypes {
  BedFiles files;
  Variants variants;
  Names families, individuals;
};

bool is_bed(const std::string& path);
/// Throws InputError, with the command that converts it, for a file of genotypes in another format.
void refuse_other_genotypes(const std::string& path);

/// The path may have wildcards. The table has the individuals' IDs, and the sixth column of the .fam file if asked.
Table read_plink(const std::string& path, const std::string& encoding, bool with_phenotype);

/// A response of only 1 and 2 has PLINK's codes for controls and cases, among which 0 is missing.
Table with_plink_response(Table table, const std::string& response);

void parse_bim(TextSource source, Variants& variants);
/// Returns the phenotypes, as they are written.
Names parse_fam(TextSource source, Names& families, Names& individuals);

}  // namespace lariat
