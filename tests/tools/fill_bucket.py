"""Makes the bucket `plumes` on the mock that the environment names, and copies folders into it."""

import os
import sys
from pathlib import Path

files = [path for folder in sys.argv[2:] for path in Path(folder).iterdir()]
if sys.argv[1] == "s3":
    import boto3

    client = boto3.client("s3", endpoint_url=os.environ["AWS_ENDPOINT"], region_name="us-east-1")
    client.create_bucket(Bucket="plumes")
    for path in files:
        client.put_object(Bucket="plumes", Key=path.as_posix(), Body=path.read_bytes())
else:
    from azure.storage.blob import BlobServiceClient

    credential = {"account_name": "dummy", "account_key": os.environ["AZURE_STORAGE_ACCOUNT_KEY"]}
    container = BlobServiceClient(os.environ["AZURE_STORAGE_ENDPOINT"], credential).create_container("plumes")
    for path in files:
        container.upload_blob(path.as_posix(), path.read_bytes())
