import json
from urllib.parse import urlsplit


def frame(client, page, query, *edits):
    response = client.post(f"/live/{page}", json={"query": query, "edits": edits})
    assert response.status_code == 200, response.json
    return response.json


def parts(client, page, job, query):
    lines = client.post(f"/live/{page}/{job}", json={"query": query}).text.split("\n")
    *shown, last = [json.loads(line) for line in lines if line]
    assert last == {"finished": True}
    return shown


def callback_body(dependencies, trigger, values):
    """What Dash's renderer posts when `trigger` changes. It and the keys of `values` are "id.property"."""

    def name(dependency):
        return f"{dependency['id']}.{dependency['property']}"

    def filled(dependencies):
        return [dependency | {"value": values.get(name(dependency))} for dependency in dependencies]

    (callback,) = (
        callback
        for callback in dependencies
        if trigger in map(name, callback["inputs"]) and not callback["clientside_function"]
        if "ALL" not in callback["output"]
    )
    outputs = callback["output"].strip(".").split("...")
    return {
        "output": callback["output"],
        "outputs": [dict(zip(("id", "property"), output.split("."), strict=True)) for output in outputs],
        "inputs": filled(callback["inputs"]),
        "state": filled(callback["state"]),
        "changedPropIds": [trigger],
    }


def post_callback(client, trigger, values):
    body = callback_body(client.get("/_dash-dependencies").json, trigger, values)
    return client.post("/_dash-update-component", json=body)


def called(client, trigger, values):
    """The properties that a callback sets, by the ids of their components."""
    response = post_callback(client, trigger, values)
    assert response.status_code == 200, response.text
    return response.json["response"]


def opening(address, staying=False):
    """The trigger and the values with which the router is called."""
    parts, whole = urlsplit(address), f"http://localhost{address}"
    return "visit.data", {
        "_pages_location.pathname": parts.path,
        "_pages_location.search": f"?{parts.query}",
        "location.href": whole,
        "visit.data": {"count": 1, "staying": whole if staying else None},
    }


def page_text(client, address):
    return json.dumps(called(client, *opening(address))["_pages_content"]["children"], ensure_ascii=False)


def live_facts(client, address):
    """What the browser is told of a live page."""
    store = called(client, *opening(address))["_pages_content"]["children"]["props"]["children"][-1]["props"]
    assert store["id"] == "live-page"
    return store["data"]


def saving(page, plot, form, query):
    """The trigger and the values with which a figure is saved."""
    trigger = f"save-figure-{form}.n_clicks"
    return trigger, {trigger: 1, "figure-source.data": {"page": page, "query": query, "plot": plot, "shown_in": plot}}


def saved(client, page, plot, form, query):
    return called(client, *saving(page, plot, form, query))["figure-download"]["data"]["content"]
