# A load in four shards, as an Indexed Job.
#
# NOT RUN ON A CLUSTER: a test checks this file against the types of the Kubernetes API, and no more.
#
#   kubectl create secret generic imsue-load --from-file=ue.yaml   # with subscriber.count or subscriber.file
#   kubectl apply -f job.yaml                                      # after you have set the image
#   kubectl patch job imsue-load-merge -p '{"spec":{"suspend":false}}'   # once the shards have ended
#   kubectl logs job/imsue-load-merge

apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: imsue-load-reports
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: imsue-load
spec:
  completionMode: Indexed
  # These two are the N of --shard. Kubernetes gives each pod its I as JOB_COMPLETION_INDEX.
  completions: 4
  parallelism: 4
  # A shard that fails is not run again on its own, and does not stop the others.
  backoffLimitPerIndex: 0
  template:
    metadata:
      labels: {app.kubernetes.io/name: imsue}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      # For ending the calls and deregistering.
      terminationGracePeriodSeconds: 120
      securityContext: {runAsNonRoot: true, fsGroup: 65532}
      containers:
        - name: load
          image: imsue
          args: [load, --config=/config/ue.yaml, --shard=4, --rate=400, --duration=10m, --hold-time=30s, "--report=/reports/shard-{shard}.json"]
          resources:
            # No CPU limit: throttling would show as the generator falling behind.
            requests: {cpu: "2", memory: 512Mi}
            limits: {memory: 1Gi}
          securityContext:
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [NET_RAW]}
          volumeMounts:
            - {name: config, mountPath: /config, readOnly: true}
            - {name: reports, mountPath: /reports}
      volumes:
        - {name: config, secret: {secretName: imsue-load}}
        - {name: reports, persistentVolumeClaim: {claimName: imsue-load-reports}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: imsue-load-merge
spec:
  suspend: true
  backoffLimit: 0
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, fsGroup: 65532}
      containers:
        - name: merge
          image: imsue
          args: [report, merge, /reports, --html=/reports/all.html]
          volumeMounts:
            - {name: reports, mountPath: /reports}
      volumes:
        - {name: reports, persistentVolumeClaim: {claimName: imsue-load-reports}}
