"""deploy/kubernetes.yaml, against the schemas of the operator and of Kubernetes. It is not run."""

from importlib.metadata import PackageNotFoundError, distribution

import pytest
import yaml
from helpers import ROOT

pytestmark = pytest.mark.slow
CRD = "dask_kubernetes/operator/deployment/helm/dask-kubernetes-operator/crds/daskjob.yaml"


@pytest.fixture
def recipe():
    return list(yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()))


def closed(schema):
    """The schema, refusing fields that it does not name. The API server would drop them."""
    if "properties" in schema:
        fields = {name: closed(field) for name, field in schema["properties"].items()}
        return schema | {"properties": fields, "additionalProperties": False}
    return schema | {"items": closed(schema["items"])} if "items" in schema else schema


def test_the_job_fits_the_operators_definition(recipe):
    jsonschema = pytest.importorskip("jsonschema")
    try:
        crd = yaml.safe_load(distribution("dask-kubernetes").locate_file(CRD).read_text())["spec"]
    except PackageNotFoundError:
        pytest.skip("the definition comes with dask-kubernetes")
    job = recipe[0]
    versions = {f"{crd['group']}/{version['name']}": version for version in crd["versions"]}
    assert job["kind"] == crd["names"]["kind"]
    schema = versions[job["apiVersion"]]["schema"]["openAPIV3Schema"]["properties"]["spec"]
    validator = jsonschema.Draft4Validator(closed(schema))
    validator.validate(job["spec"])
    job["spec"]["job"]["spec"]["containers"][0]["envfrom"] = []
    assert not validator.is_valid(job["spec"])


def test_what_the_operator_makes_of_it_fits_the_kubernetes_api(recipe):
    api = pytest.importorskip("kubernetes_validate.utils")
    job, policy = recipe
    cluster = job["spec"]["cluster"]["spec"]
    pods = [job["spec"]["job"], cluster["worker"], cluster["scheduler"]]
    made = [{"apiVersion": "v1", "kind": "Pod", "spec": pod["spec"]} for pod in pods]
    made.append({"apiVersion": "v1", "kind": "Service", "spec": cluster["scheduler"]["service"]})
    for resource in [*made, policy]:
        api.validate(resource, api.latest_version(), strict=True)
    policy["spec"]["podselector"] = {}
    with pytest.raises(api.ValidationError):
        api.validate(policy, api.latest_version(), strict=True)
