# For `openapi-python-client generate --config`: the two media types that it does not know.
content_type_overrides:
  application/yaml: application/json
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
