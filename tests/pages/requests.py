import json


def frame(client, page, query, *edits):
    response = client.post(f"/live/{page}", json={"query": query, "edits": edits})
    assert response.status_code == 200, response.json
    return response.json


def parts(client, page, job, query):
    lines = client.post(f"/live/{page}/{job}", json={"query": query}).text.split("\n")
    *found, last = [json.loads(line) for line in lines if line]
    assert last == {"finished": True}
    return found
