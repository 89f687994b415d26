version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
  except:
    - PACKAGE_DIRECTORY_MATCH  # the folder is the Python package, manypeaks_proto
    - COMMENT_ONEOF
  ignore:
    - google
