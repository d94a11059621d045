"""A stand-in for a QIIME 2 classifier, with only what tells its versions."""

import json
import zipfile


def classifier(path, archive, sklearn):
    with zipfile.ZipFile(path, "w") as qza:
        qza.writestr("uuid/VERSION", f"QIIME 2\narchive: {archive}\nframework: 2030.1.0\n")
        qza.writestr("uuid/metadata.yaml", "type: TaxonomicClassifier\n")
        qza.writestr("uuid/data/sklearn_version.json", json.dumps({"sklearn-version": sklearn}))
    return path
