"""A contract for import-linter, which `pyproject.toml` names."""

from importlinter import Contract, ContractCheck, output


class PrivateModules(Contract):
    """A module whose name starts with an underscore belongs to the package that holds it."""

    def check(self, graph, verbose):
        intrusions = []
        for module in sorted(graph.modules):
            package, _, name = module.rpartition(".")
            if name.startswith("_"):
                intrusions += [
                    (importer, module, package)
                    for importer in sorted(graph.find_modules_that_directly_import(module))
                    if not f"{importer}.".startswith(f"{package}.")
                ]
        return ContractCheck(kept=not intrusions, metadata={"intrusions": intrusions})

    def render_broken_contract(self, check):
        for importer, module, package in check.metadata["intrusions"]:
            output.print_error(f"{importer} imports {module}; import from {package} instead.")
