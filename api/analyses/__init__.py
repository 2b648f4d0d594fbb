"""A module for each row of `api.commands.COMMANDS`, with `answer(request, report)`."""
