#include "formats/attachment.hpp"

#include <fstream>

#include "base/text/text.hpp"
#include "formats/netcdf_group.hpp"
#include "formats/output_kinds.hpp"
#include "formats/privacy.hpp"
#include "formats/result_file.hpp"

namespace lariat {

void copy_with_text(const std::string& source, const std::string& path, const std::string& owner,
                    const std::string& text) {
  const ResultFile contents = read_result_file(source, {}, WithDraws::no);
  StagedFile staged({path, kind_of_result(contents.result.facts)}, readers_of(contents.keeps_data));
  if (!(std::ofstream(staged.path(), std::ios::binary) << std::ifstream(source, std::ios::binary).rdbuf()).flush())
    throw RunError(fmt::format("cannot write {}.", path));
  const hdf5::Quiet quiet;
  try {
    hdf5::Handle file(H5Fopen(staged.path().c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
    if (!text.empty() && !hdf5::exists(file, owner))
      NetcdfGroup(file, owner).add_record({{"text", {{1}, {}, {text}, true}}});
    file.close();
  } catch (const hdf5::Failure& failure) {
    throw RunError(fmt::format("cannot write {}: {}.", path, failure.what()));
  }
  staged.commit();
}

std::string attached_text(const std::string& path, const std::string& owner) {
  const Names texts = read_result_file(path, {owner}, WithDraws::no).records[owner]["text"].text;
  return texts.empty() ? "" : texts[0];
}

}  // namespace lariat
