# A job for the Dask Kubernetes operator, writing to S3. Push the image, name it and the bucket below, then:
#   kubectl create configmap spinelgrid-grid --from-file=grid.yaml
#   kubectl create secret generic spinelgrid-s3 --from-env-file=s3.env    # the variables of s3.sh
#   kubectl apply -f kubernetes.yaml
# To resume after a failure, delete the job and apply it again.
apiVersion: kubernetes.dask.org/v1
kind: DaskJob
metadata:
  name: spinelgrid
spec:
  job:
    spec:
      # The operator frees the workers only once this pod has succeeded or failed.
      restartPolicy: Never
      activeDeadlineSeconds: 86400  # also ends a pod that waits for an image, config or secret
      containers:
        - name: driver
          image: &image registry.example.org/spinelgrid:latest
          # The operator sets DASK_SCHEDULER_ADDRESS, and does not wait for the scheduler to start.
          # So a failed run is resumed a few times, unless its input is bad (status 2).
          args:
            - sh
            - -c
            - |
              trap 'kill $!; wait; exit 1' TERM
              for pause in 0 15 30 60 120; do
                sleep $pause & wait $!
                spinelgrid run /grid/grid.yaml -o "$CUBE" --scheduler "$DASK_SCHEDULER_ADDRESS" &
                wait $!
                status=$?
                case $status in 0 | 2) break ;; esac
              done
              exit $status
          env: [{name: CUBE, value: "s3://bucket/grid.zarr"}]
          envFrom: &s3 [{secretRef: {name: spinelgrid-s3}}]
          volumeMounts: [{name: grid, mountPath: /grid}]
      volumes: [{name: grid, configMap: {name: spinelgrid-grid}}]
  cluster:
    spec:
      worker:
        replicas: 8
        spec:
          containers:
            - name: worker
              image: *image
              args: [dask, worker, --name, $(DASK_WORKER_NAME), --nthreads, "1", --dashboard-address, "127.0.0.1:0"]
              envFrom: *s3
              resources:
                requests: {cpu: "1", memory: 1Gi}
                limits: {memory: 2Gi}
      scheduler:
        spec:
          containers:
            - name: scheduler
              image: *image
              args: [dask, scheduler, --dashboard-address, "127.0.0.1:0"]
              ports: [{name: tcp-comm, containerPort: 8786}]
              readinessProbe: {tcpSocket: {port: tcp-comm}}
        service:
          type: ClusterIP
          selector:
            dask.org/cluster-name: spinelgrid
            dask.org/component: scheduler
          ports: [{name: tcp-comm, port: 8786, targetPort: tcp-comm}]
---
# The operator's clusters have no TLS, so let in only this job's pods and the operator.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spinelgrid
spec:
  podSelector:
    matchLabels: {dask.org/cluster-name: spinelgrid}
  ingress:
    - from:
        - podSelector:
            matchLabels: {dask.org/cluster-name: spinelgrid}
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: dask-operator}
