// The integer FM-indexes of sdsl-lite over 32-bit token ids, with the `count` output of sidx.
// -DTREE names the sequence. sdsl reserves the id 0.
#include <sdsl/suffix_arrays.hpp>

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

using Rrr = sdsl::wt_int<sdsl::rrr_vector<63>>;
using Ap = sdsl::wt_ap<>;
using Gmr = sdsl::wt_gmr<>;
using Index = sdsl::csa_wt<TREE, 32, 64, sdsl::sa_order_sa_sampling<>, sdsl::isa_sampling<>,
                           sdsl::int_alphabet<>>;

static bool count(const std::string& index_file, const std::string& job) {
    Index index;
    std::ifstream lines(job);
    if (!lines || !sdsl::load_from_file(index, index_file)) return false;
    std::vector<uint64_t> ids;
    for (std::string line; std::getline(lines, line); ids.clear()) {
        for (char* next = line.data(); *next;) ids.push_back(std::strtoull(next, &next, 10));
        std::cout << sdsl::count(index, ids.begin(), ids.end()) << '\n';
    }
    return true;
}

int main(int argc, char** argv) {
    if (argc != 4) {
        std::cerr << "usage: build TOKENS INDEX, or count INDEX FILE\n";
        return 2;
    }
    std::ios::sync_with_stdio(false);
    if (std::string(argv[1]) == "count") return count(argv[2], argv[3]) ? 0 : 2;
    Index index;
    sdsl::cache_config temporary_files(true, sdsl::util::dirname(argv[3]));
    sdsl::construct(index, argv[2], temporary_files, sizeof(uint32_t));
    return sdsl::store_to_file(index, argv[3]) ? 0 : 2;
}
