#include "program/command_line.h"

#include "base/message.h"
#include "io/text/data_words.h"

#include <map>

namespace dualflux::program {

using internal::refuse;

std::string CommandLine::usage() {
  return R"(Conservative high-order Darcy flow and transport.

Usage: dualflux CASE.prm [--output DIR] [--set 'Section/Key=value']... [OPTION]...
       dualflux MODEL.DATA ...       simulates a two-phase Eclipse deck as it stands
       mpirun -np N dualflux CASE.prm ...

  --output DIR         Write the results to DIR instead of output/CASE.
  --set 'S/K=V'        Override a key of the case, as in --set 'Mesh/Cells=8, 8'.
  --restart            Start transport from time 0, even if a stopped run could be resumed.
  --memory GIB         Judge whether the run fits by this memory, not by the machine's.
  --print-parameters   Print a case file with every key, its default and its meaning.
  --print-reference    Print the same as Markdown.
  --version, --help

Exit status: 0 done, 1 bad input, 2 the solver failed.
)";
}

CommandLine CommandLine::parse(const std::vector<std::string> &arguments) {
  const std::map<std::string, Action> actions = {{"--help", Action::help},
                                                 {"-h", Action::help},
                                                 {"--version", Action::version},
                                                 {"--print-parameters", Action::print_parameters},
                                                 {"--print-reference", Action::print_reference}};
  CommandLine line;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string &argument = arguments[i];
    const std::string option = argument.substr(0, argument.find('='));
    if (const auto found = actions.find(argument); found != actions.end()) {
      line.action = found->second;
      return line;
    }
    if (option == "--output" || option == "--set" || option == "--memory") {
      const std::string value = option != argument         ? argument.substr(option.size() + 1)
                                : i + 1 < arguments.size() ? arguments[++i]
                                                           : "";
      if (value.empty())
        refuse("The option ", option, " needs a value. See dualflux --help.");
      if (option == "--set")
        line.settings.push_back(value);
      else if (option == "--output")
        line.output = value;
      else if (const auto size = internal::parse_data_number(value); size && *size > 0)
        line.memory_bytes = *size * (1U << 30U);
      else
        refuse("The option --memory has '", value, "'. Give a positive number of GiB, such as 16.");
    } else if (argument == "--restart")
      line.restart = true;
    else if (argument.rfind('-', 0) == 0)
      refuse("Unknown option '", argument, "'. See dualflux --help.");
    else if (!line.case_file.empty())
      refuse("Two case files are given, '", line.case_file.string(), "' and '", argument,
             "'. Give one, and put quotes around a --set that has spaces.");
    else
      line.case_file = argument;
  }
  if (line.case_file.empty())
    refuse("No case file is given. Run dualflux CASE.prm, or see dualflux --help.");
  if (line.output.empty())
    line.output = "output" / line.case_file.stem();
  return line;
}

} // namespace dualflux::program
