"""A contract for import-linter, whose own kinds cannot match a leading underscore."""

from importlinter import Contract, ContractCheck, output


class PrivateModules(Contract):
    """No package imports a private module of another. Those at the top level are shared."""

    def check(self, graph, verbose):
        breaches = [
            f"{importer} imports {module}"
            for module in sorted(graph.modules)
            if is_private(module)
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if package_of(importer) != package_of(module)
        ]
        return ContractCheck(kept=not breaches, metadata={"breaches": breaches})

    def render_broken_contract(self, check):
        for breach in check.metadata["breaches"]:
            output.print_error(breach)


def is_private(module):
    return any(part.startswith("_") for part in module.split(".")[2:])


def package_of(module):
    return module.split(".")[:2]
