"""Checks on what the API answers."""


def problem(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    return response.json()


def pages(client, path, **query):
    found = [client.get(path, params=query).json()]
    while cursor := found[-1]["next_cursor"]:
        found.append(client.get(path, params=query | {"cursor": cursor}).json())
    return [page["items"] for page in found]
