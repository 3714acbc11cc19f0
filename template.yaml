AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Gatehouse, access control for multi-tenant SaaS (plans, roles, lease locks and re-authorized jobs)

Parameters:
  JwtIssuer:
    Type: String
    Description: The OIDC issuer whose tokens are accepted. Write it exactly as it is in the tokens' `iss` claim.
    AllowedPattern: "https?://.+"
  JwtAudience:
    Type: String
    Description: The accepted `aud` values, separated by commas. For tokens that have no `aud`, list their `client_id`.
    MinLength: 1
    AllowedPattern: '([^,\s]([^,]*[^,\s])?(, ?|$))*'
    ConstraintDescription: must have no stray spaces, except one after a comma
  OperatorSubjects:
    Type: String
    Description: The `sub` of each operator, separated by commas. An operator manages plans and every tenant.
    MinLength: 1
  ServiceSubjects:
    Type: String
    Description: >-
      The `sub` of each service, separated by commas. A service checks access, reports billing and works on runs, but
      cannot change members or roles.
    Default: ""
  BackendSubjects:
    Type: String
    Description: >-
      The `sub` of each backend of yours, separated by commas. A backend does all that a service does, and also creates
      tenants, manages members and acts for users.
    Default: ""
  SupportSubjects:
    Type: String
    Description: >-
      The `sub` of each member of your support staff, separated by commas. They can read what an operator reads, and can
      change nothing.
    Default: ""
  AllowedOrigins:
    Type: String
    Description: >-
      The browser origins that may call the API directly, separated by commas, such as `https://app.example.com`.
    Default: ""
    AllowedPattern: '([^,\s]+(, ?|$))*'
    ConstraintDescription: must have no stray spaces, except one after a comma
  # A Number may have a fraction, which would deploy and then stop every function from starting.
  LeaseSeconds:
    Type: String
    Description: How many seconds a lock stays held after its last heartbeat.
    Default: "180"
    AllowedPattern: "0*([1-9][0-9]{0,3}|[1-7][0-9]{4}|8[0-5][0-9]{3}|86[0-3][0-9]{2}|86400)"
    ConstraintDescription: must be a whole number from 1 to 86400
  GraceDays:
    Type: String
    Description: How many days of grace a tenant has before it is suspended, if the billing event does not say.
    Default: "7"
    AllowedPattern: "0*([1-9]?[0-9]|[12][0-9]{2}|3[0-5][0-9]|36[0-5])"
    ConstraintDescription: must be a whole number from 0 to 365
  GraceMode:
    Type: String
    Description: >-
      What a tenant may do during grace. With `read_only` its members can only view, and with `full` they work as usual.
    Default: read_only
    AllowedValues: [read_only, full]
  ExecutorPrefix:
    Type: String
    Description: >-
      Runs may invoke only Lambda functions, and send only to queues, whose names start with this. Give each stack in an
      account its own prefix.
    Default: gatehouse-executor-
    AllowedPattern: "[A-Za-z0-9_-]{3,48}"
  RunSeconds:
    Type: String
    Description: How many seconds an executor may take for one run, or for one item of a bulk run.
    Default: "60"
    AllowedValues: ["15", "60", "180", "420"]
  WorkerConcurrency:
    Type: Number
    Description: >-
      The most run workers that work at once. Keep it to a fifth of the account's Lambda concurrency, so use 2 if that
      is 10.
    Default: 20
    MinValue: 2
    MaxValue: 1000
  ExampleExecutor:
    Type: String
    Description: Whether to deploy the example executor. Its name is `ExecutorPrefix` followed by `example`.
    Default: "false"
    AllowedValues: ["true", "false"]
  PublicUrl:
    Type: String
    Description: The API's address, if you serve it under a custom domain or path.
    Default: ""
  ConsoleClientId:
    Type: String
    Description: >-
      The id of the issuer's public client that the console and `gatehouse login` sign in with. It must allow the code
      flow with PKCE.
    Default: ""
  ConsoleScope:
    Type: String
    Description: The OAuth scopes that the console asks for when it signs in.
    Default: openid
  ConsoleAuthOrigin:
    Type: String
    Description: >-
      The origin of the issuer's token endpoint, if that differs from the issuer's own origin. With Cognito it is the
      user pool's domain.
    Default: ""
  EventBusName:
    Type: String
    Description: >-
      The name of an existing EventBridge bus, in this account and region, for the events. By default the stack makes
      its own.
    Default: ""
    AllowedPattern: "[A-Za-z0-9._-]{0,256}"
  AlarmTopicArn:
    Type: String
    Description: The SNS topic that is notified when an alarm goes off. Without it, the alarms notify nobody.
    Default: ""
  RouteRate:
    Type: Number
    Description: How many requests a second each route accepts, from all tenants together. Further requests get 429.
    Default: 2500
    MinValue: 1
  LogOneIn:
    Type: String
    Description: >-
      Of the allowed checks, granted claims and heartbeats, only one in this many is logged. Denials and errors are
      always logged.
    Default: "100"
    AllowedPattern: "[1-9][0-9]{0,3}"
    ConstraintDescription: must be a whole number from 1 to 9999
  Tracing:
    Type: String
    Description: Whether the functions send traces to X-Ray.
    Default: Disabled
    AllowedValues: [Active, Disabled]
  KmsKeyArn:
    Type: String
    Description: >-
      The ARN of your own symmetric KMS key, to encrypt the table and the backups. By default AWS's own keys encrypt
      them.
    Default: ""
    AllowedPattern: "(arn:[a-z-]+:kms:[a-z0-9-]+:[0-9]{12}:key/[A-Za-z0-9-]+)?"
    ConstraintDescription: must be a key's ARN, not an alias
  PermissionsBoundaryArn:
    Type: String
    Description: A managed policy to set as the permissions boundary of every role.
    Default: ""
    AllowedPattern: "(arn:[a-z-]+:iam::[a-z0-9]+:policy/.+)?"
    ConstraintDescription: must be a managed policy's ARN
  RunRetentionDays:
    Type: String
    Description: How many days runs are kept after they end. 0 keeps them for ever.
    Default: "0"
    AllowedPattern: "0|[3-9][0-9]|[1-9][0-9]{2,3}"
    ConstraintDescription: must be 0, or from 30 to 9999
  AuditRetentionDays:
    Type: String
    Description: How many days audit entries are kept. 0 keeps them for ever.
    Default: "0"
    AllowedPattern: "0|[3-9][0-9]|[1-9][0-9]{2,3}"
    ConstraintDescription: must be 0, or from 30 to 9999
  BackupRetentionDays:
    Type: String
    Description: How many days tenants' backups are kept. 0 keeps them for ever.
    Default: "0"
    AllowedPattern: "0|[3-9][0-9]|[1-9][0-9]{2,3}"
    ConstraintDescription: must be 0, or from 30 to 9999
  AccessLogClass:
    Type: String
    Description: >-
      The class of the access log's group. Infrequent Access costs half as much, but nobody has confirmed that API Gateway
      accepts it. A change makes a new group and keeps the old one.
    Default: INFREQUENT_ACCESS
    AllowedValues: [INFREQUENT_ACCESS, STANDARD]
  # A suffix, not a name: with none, every ARN below stays as it was, and another stack's table cannot be named by mistake.
  AdoptedTableSuffix:
    Type: String
    Description: >-
      After a point-in-time recovery, the stack uses the table whose name is that of its own table followed by this,
      such as -restored-1. Its own table is left as it is.
    Default: ""
    AllowedPattern: "[A-Za-z0-9_.-]{0,64}"
    ConstraintDescription: must have at most 64 letters, digits, dots, dashes and underscores
  AdoptedStreamLabel:
    Type: String
    Description: The LatestStreamLabel of the adopted table, whose stream feeds the events. Set it together with AdoptedTableSuffix.
    Default: ""
    AllowedPattern: "([0-9]{4}-[0-9T:.-]+Z?)?"
    ConstraintDescription: must be a stream's label, such as 2026-01-31T09:30:00.000, and not its ARN

Rules:
  AnAdoptedTableHasAStream:
    RuleCondition: !Not [!Equals [!Ref AdoptedTableSuffix, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref AdoptedStreamLabel, ""]]
        AssertDescription: AdoptedTableSuffix needs AdoptedStreamLabel, or no events would be sent.

Mappings:
  # A worker starts runs only in the first half of its time, and SQS wants six times its timeout.
  # A backlog is half an hour beyond the age of a message that was handed back once.
  Worker:
    "15": {Timeout: 40, Visibility: 240, Backlog: 2080}
    "60": {Timeout: 130, Visibility: 780, Backlog: 2710}
    "180": {Timeout: 370, Visibility: 2220, Backlog: 4390}
    "420": {Timeout: 850, Visibility: 5100, Backlog: 7750}

Conditions:
  HasOrigins: !Not [!Equals [!Ref AllowedOrigins, ""]]
  HasAlarmTopic: !Not [!Equals [!Ref AlarmTopicArn, ""]]
  HasKey: !Not [!Equals [!Ref KmsKeyArn, ""]]
  HasBoundary: !Not [!Equals [!Ref PermissionsBoundaryArn, ""]]
  BackupsExpire: !Not [!Equals [!Ref BackupRetentionDays, "0"]]
  Adopting: !Not [!Equals [!Ref AdoptedTableSuffix, ""]]
  WithInfrequentAccessLogs: !Equals [!Ref AccessLogClass, INFREQUENT_ACCESS]
  WithStandardAccessLogs: !Equals [!Ref AccessLogClass, STANDARD]
  WithOwnBus: !Equals [!Ref EventBusName, ""]
  WithExampleExecutor: !Equals [!Ref ExampleExecutor, "true"]

Globals:
  Function:
    # CloudFormation changes a function's layers and settings in one call, and its code in another.
    # So all code is in the layers, and a function never runs half of one release with half of the next.
    CodeUri: functions/empty/
    Runtime: python3.13
    Architectures: [x86_64]
    MemorySize: 1024
    Timeout: 29
    Layers: [!Ref Core, !Ref Handlers]
    Tracing: !Ref Tracing
    PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
    LoggingConfig:
      LogGroup: !Ref Logs
    Environment:
      Variables:
        GATEHOUSE_STACK: !Ref AWS::StackName
        GATEHOUSE_TABLE: !Sub "${Table}${AdoptedTableSuffix}"
        OPERATOR_SUBJECTS: !Ref OperatorSubjects
        SERVICE_SUBJECTS: !Ref ServiceSubjects
        BACKEND_SUBJECTS: !Ref BackendSubjects
        SUPPORT_SUBJECTS: !Ref SupportSubjects
        LEASE_SECONDS: !Ref LeaseSeconds
        GRACE_DAYS: !Ref GraceDays
        GRACE_MODE: !Ref GraceMode
        RUN_QUEUE_URL: !Ref RunQueue
        ROLLOUT_QUEUE_URL: !Ref RolloutQueue
        BACKUP_BUCKET: !Ref Backups
        EXECUTOR_PREFIX: !Ref ExecutorPrefix
        RUN_SECONDS: !Ref RunSeconds
        PUBLIC_URL: !Ref PublicUrl
        LOG_ONE_IN: !Ref LogOneIn
        RUN_RETENTION_DAYS: !Ref RunRetentionDays
        AUDIT_RETENTION_DAYS: !Ref AuditRetentionDays

Resources:
  Core:
    Type: AWS::Serverless::LayerVersion
    Metadata:
      BuildMethod: makefile
      BuildArchitecture: x86_64
    Properties:
      Description: The gatehouse package and its libraries
      ContentUri: shared/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [x86_64]

  Handlers:
    Type: AWS::Serverless::LayerVersion
    Metadata:
      BuildMethod: makefile
      BuildArchitecture: x86_64
    Properties:
      Description: The handlers of this stack's functions
      ContentUri: functions/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [x86_64]

  ScimLibraries:
    Type: AWS::Serverless::LayerVersion
    Metadata:
      BuildMethod: makefile
      BuildArchitecture: x86_64
    Properties:
      Description: The libraries that only the SCIM function needs
      ContentUri: shared/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [x86_64]

  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      DeletionProtectionEnabled: true
      SSESpecification: !If [HasKey, {SSEEnabled: true, SSEType: KMS, KMSMasterKeyId: !Ref KmsKeyArn}, !Ref AWS::NoValue]
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      StreamSpecification: {StreamViewType: NEW_IMAGE}
      TimeToLiveSpecification: {AttributeName: ttl, Enabled: true}
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: i1pk, AttributeType: S}
        - {AttributeName: i1sk, AttributeType: S}
        - {AttributeName: i2pk, AttributeType: S}
        - {AttributeName: i2sk, AttributeType: S}
        - {AttributeName: i3pk, AttributeType: S}
        - {AttributeName: i3sk, AttributeType: S}
        - {AttributeName: i4pk, AttributeType: S}
        - {AttributeName: i4sk, AttributeType: S}
      KeySchema: [{AttributeName: pk, KeyType: HASH}, {AttributeName: sk, KeyType: RANGE}]
      GlobalSecondaryIndexes:
        - IndexName: by-i1
          KeySchema: [{AttributeName: i1pk, KeyType: HASH}, {AttributeName: i1sk, KeyType: RANGE}]
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: by-i2
          KeySchema: [{AttributeName: i2pk, KeyType: HASH}, {AttributeName: i2sk, KeyType: RANGE}]
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: by-i3
          KeySchema: [{AttributeName: i3pk, KeyType: HASH}, {AttributeName: i3sk, KeyType: RANGE}]
          Projection: {ProjectionType: KEYS_ONLY}
        # The last there can be: an update adds only one, and a stack may come from a release that has three.
        - IndexName: by-i4
          KeySchema: [{AttributeName: i4pk, KeyType: HASH}, {AttributeName: i4sk, KeyType: RANGE}]
          Projection: {ProjectionType: KEYS_ONLY}

  Backups:
    Type: AWS::S3::Bucket
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      VersioningConfiguration: {Status: Enabled}
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: !If
              - HasKey
              - {SSEAlgorithm: "aws:kms", KMSMasterKeyID: !Ref KmsKeyArn}
              - {SSEAlgorithm: AES256}
      # With versions on, expiry only hides a backup. Its version goes a day later, and then its marker.
      LifecycleConfiguration: !If
        - BackupsExpire
        - Rules:
            - Status: Enabled
              Prefix: tenants/
              ExpirationInDays: !Ref BackupRetentionDays
              NoncurrentVersionExpiration: {NoncurrentDays: 1}
            - {Status: Enabled, Prefix: tenants/, ExpiredObjectDeleteMarker: true}
        - !Ref AWS::NoValue
      PublicAccessBlockConfiguration:
        {BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true}

  BackupsOverTls:
    Type: AWS::S3::BucketPolicy
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref Backups
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: "s3:*"
            Resource: [!GetAtt Backups.Arn, !Sub "${Backups.Arn}/*"]
            Condition: {Bool: {"aws:SecureTransport": "false"}}

  RunQueue:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      VisibilityTimeout: !FindInMap [Worker, !Ref RunSeconds, Visibility]
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 5}

  RolloutQueue:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      VisibilityTimeout: 5400
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 5}

  DeadLetters:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600

  Bus:
    Type: AWS::Events::EventBus
    Condition: WithOwnBus
    Properties:
      Name: !Ref AWS::StackName

  Logs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      RetentionInDays: 90

  # A log group cannot change its class, so each class has a group of its own.
  AccessLogs:
    Type: AWS::Logs::LogGroup
    Condition: WithInfrequentAccessLogs
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      LogGroupClass: INFREQUENT_ACCESS
      RetentionInDays: 90

  StandardAccessLogs:
    Type: AWS::Logs::LogGroup
    Condition: WithStandardAccessLogs
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      RetentionInDays: 90

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      FailOnWarnings: true
      AccessLogSettings:
        DestinationArn: !If [WithStandardAccessLogs, !GetAtt StandardAccessLogs.Arn, !GetAtt AccessLogs.Arn]
        # Every request pays for its line, so it is short.
        Format: >-
          $context.requestId $context.status $context.responseLatency $context.identity.sourceIp
          $context.authorizer.claims.sub $context.httpMethod $context.path
          $context.authorizer.error $context.integrationErrorMessage
      DefaultRouteSettings: {ThrottlingRateLimit: !Ref RouteRate, ThrottlingBurstLimit: 1250}
      # These need no token, so anyone could otherwise use up the account's Lambda concurrency with them.
      RouteSettings:
        GET /console: {ThrottlingRateLimit: 50, ThrottlingBurstLimit: 100}
        GET /console/{path+}: {ThrottlingRateLimit: 500, ThrottlingBurstLimit: 1000}
        GET /.well-known/authzen-configuration/v1/tenants/{tenant}: {ThrottlingRateLimit: 50, ThrottlingBurstLimit: 100}
        # For all tenants together. A first sync of 10,000 people takes a look-up and a POST for each.
        GET /scim/v2/{path+}: {ThrottlingRateLimit: 200, ThrottlingBurstLimit: 400}
        POST /scim/v2/{path+}: {ThrottlingRateLimit: 100, ThrottlingBurstLimit: 200}
        PUT /scim/v2/{path+}: {ThrottlingRateLimit: 100, ThrottlingBurstLimit: 200}
        PATCH /scim/v2/{path+}: {ThrottlingRateLimit: 100, ThrottlingBurstLimit: 200}
        DELETE /scim/v2/{path+}: {ThrottlingRateLimit: 100, ThrottlingBurstLimit: 200}
      Auth:
        DefaultAuthorizer: Jwt
        Authorizers:
          Jwt:
            IdentitySource: $request.header.Authorization
            JwtConfiguration:
              issuer: !Ref JwtIssuer
              audience: !Split [",", !Join [",", !Split [", ", !Ref JwtAudience]]]
      # SAM drops the other settings if AllowOrigins alone is an intrinsic, so the condition wraps them all.
      CorsConfiguration: !If
        - HasOrigins
        - AllowOrigins: !Split [",", !Join [",", !Split [", ", !Ref AllowedOrigins]]]
          AllowMethods: [GET, POST, PUT, PATCH, DELETE]
          AllowHeaders: [authorization, content-type, accept-language, idempotency-key, if-match, if-none-match, x-request-id]
          ExposeHeaders: [etag, retry-after, x-request-id]
          MaxAge: 7200
        - !Ref AWS::NoValue

  # Each function has a role of its own. Writes are limited to the kinds of item that it owns, by key prefix.
  CheckFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.check.handler
      # Lambda's own lines about each invocation that went well would cost more than its read.
      LoggingConfig: {LogFormat: JSON, SystemLogLevel: WARN, ApplicationLogLevel: INFO}
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [CATALOG, "TENANT#*"]}}
      Events:
        Filter:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/authz/filter"}
        Evaluate:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/access/v1/evaluation"}
        EvaluateBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/access/v1/evaluations"}
        SearchActions:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/access/v1/search/action"}
        Discover:
          Type: HttpApi
          Properties:
            ApiId: !Ref Api
            Method: GET
            Path: /.well-known/authzen-configuration/v1/tenants/{tenant}
            Auth: {Authorizer: NONE}

  MeFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.me.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: [!Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i1", !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i3"]
      Events:
        FindPeople:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/people"}
        Identify:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/me"}
        ReadMe:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/me"}
        ReadMemberPermissions:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/members/{user}/permissions"}

  WhyDeniedFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.why_denied.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: [!Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i3", !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i4"]
      Events:
        Explain:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/authz/why"}
        ListKnownResources:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/authz/resources"}

  ClaimFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.claim.handler
      LoggingConfig: {LogFormat: JSON, SystemLogLevel: WARN, ApplicationLogLevel: INFO}
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: [dynamodb:PutItem, dynamodb:UpdateItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["LOCK#*"]}}
      Events:
        Claim:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/claim"}

  HeartbeatFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.heartbeat.handler
      LoggingConfig: {LogFormat: JSON, SystemLogLevel: WARN, ApplicationLogLevel: INFO}
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["LOCK#*"]}}
      Events:
        Heartbeat:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/heartbeat"}

  ReleaseFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.release.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["LOCK#*"]}}
      Events:
        Release:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/release"}

  ForceReleaseFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.force_release.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["LOCK#*", "AUDIT#*"]}}
      Events:
        ForceRelease:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/force-release"}

  ForceClaimFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.force_claim.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["LOCK#*", "AUDIT#*"]}}
      Events:
        ForceClaim:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/force-claim"}

  LocksFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.locks.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i1"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["LOCK#*", "AUDIT#*"]}}
      Events:
        ReadLocks:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/locks"}
        Verify:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/verify"}
        Retire:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/retire"}
        Restore:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/restore"}

  PermissionSaveFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.permission_save.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TOTALS#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        SavePermissions:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/roles/{role}/permissions"}

  RolesFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.roles.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TOTALS#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListRoles:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/roles"}
        ReadRole:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/roles/{role}"}
        SaveRole:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/roles/{role}"}
        UpdateRole:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/v1/tenants/{tenant}/roles/{role}"}
        DeleteRole:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/roles/{role}"}
        ReadPermissions:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/roles/{role}/permissions"}
        PreviewPermissions:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/roles/{role}/impact"}
        ReadTenantPlan:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/plan"}

  MembersFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.members.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListMembers:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/members"}
        ReadMember:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/members/{user}"}
        SaveMember:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/members/{user}"}
        UpdateMember:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/v1/tenants/{tenant}/members/{user}"}
        DeleteMember:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/members/{user}"}
        LinkMember:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/members/{user}/link"}
        UnlinkMember:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/members/{user}/link"}
        Leave:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/leave"}
        ReassignRole:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/roles/{role}/reassign"}
        SearchSubjects:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/access/v1/search/subject"}

  ScopesFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.scopes.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListScopes:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/scopes"}
        RegisterScopes:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/v1/tenants/{tenant}/scopes"}
        ReadScope:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/scopes/{scope}"}
        SaveScope:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/scopes/{scope}"}
        UpdateScope:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/v1/tenants/{tenant}/scopes/{scope}"}
        DeleteScope:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/scopes/{scope}"}
        ListScopeAccess:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/scopes/{scope}/access"}
        FindCandidates:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/scopes/{scope}/candidates"}
        ReadHoldings:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/members/{user}/holdings"}
        ListAssignedMembers:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/scopes/{scope}/members"}
        AssignMember:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/scopes/{scope}/members/{user}"}
        UnassignMember:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/scopes/{scope}/members/{user}"}
        ListAssignedGroups:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/scopes/{scope}/groups"}
        AssignGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/scopes/{scope}/groups/{group}"}
        UnassignGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/scopes/{scope}/groups/{group}"}

  GroupsFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.groups.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListGroups:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/groups"}
        ReadGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/groups/{group}"}
        SaveGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/groups/{group}"}
        DeleteGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/groups/{group}"}
        ListGroupMembers:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/groups/{group}/members"}
        AddToGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/groups/{group}/members/{user}"}
        RemoveFromGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/groups/{group}/members/{user}"}
        LinkGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/groups/{group}/link"}
        UnlinkGroup:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/groups/{group}/link"}

  KeysFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.keys.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListKeys:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/keys"}
        ReadKey:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/keys/{key}"}
        CreateKey:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/keys"}
        RevokeKey:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/keys/{key}"}
        VerifyKey:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/keys/verify"}

  ScimFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.scim.handler
      Layers: [!Ref ScimLibraries]
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        Get:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/scim/v2/{path+}", Auth: {Authorizer: NONE}}
        Post:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/scim/v2/{path+}", Auth: {Authorizer: NONE}}
        Put:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/scim/v2/{path+}", Auth: {Authorizer: NONE}}
        Patch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/scim/v2/{path+}", Auth: {Authorizer: NONE}}
        Delete:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/scim/v2/{path+}", Auth: {Authorizer: NONE}}

  # As for the console's files, the permission that SAM makes matches no request.
  ScimPathsPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref ScimFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*/*/scim/v2/*

  InvitationsFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.invitations.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListInvitations:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/invitations"}
        ReadInvitation:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/invitations/{invitation}"}
        Invite:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/invitations"}
        WithdrawInvitation:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/invitations/{invitation}"}
        AcceptInvitation:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/invitations/accept"}
        PreviewInvitation:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/invitations/preview"}

  TenantsFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.tenants.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i1"
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i3"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TOTALS#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListTenants:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants"}
        CreateTenant:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants"}
        ReadTenant:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}"}
        UpdateTenant:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/v1/tenants/{tenant}"}
        DeleteTenant:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}"}
        UndeleteTenant:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/undelete"}
        SetSubscription:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/subscription"}
        PlaceHold:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/hold"}
        LiftHold:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/hold"}
        AdvanceFences:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/locks/advance-fences"}
        TakeStripeEvent:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/subscription/stripe"}

  AddOnsFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.addons.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListAddOns:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/addons"}
        ReadAddOn:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/addons/{name}"}
        SaveAddOn:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/addons/{name}"}
        DeleteAddOn:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/addons/{name}"}

  UsageFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.usage.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["USAGE#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["USAGE#*"]}}
      Events:
        ListUsage:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/usage"}
        Consume:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/usage/{limit}"}

  CatalogFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.catalog.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [CATALOG, "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [CATALOG]}}
      Events:
        ListModules:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/catalog"}
        ReadModule:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/catalog/{module}"}
        SaveModule:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/catalog/{module}"}
        DeleteModule:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/catalog/{module}"}

  PlansFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.plans.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i1"
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i2"
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i3"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [PLANS, "PLAN#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["PLAN#*"]}}
      Events:
        ListPlans:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/plans"}
        ReadPlan:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/plans/{plan}"}
        DeletePlan:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/plans/{plan}"}
        ReadDraft:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/plans/{plan}/draft"}
        SaveDraft:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/plans/{plan}/draft"}
        DiscardDraft:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/plans/{plan}/draft"}
        ListVersions:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/plans/{plan}/versions"}
        ReadVersion:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/plans/{plan}/versions/{version}"}
        ReadImpact:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/plans/{plan}/impact"}
        PreviewImpact:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/plans/{plan}/impact"}
        PreviewPlanChange:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/impact"}
        ListRollouts:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/plans/{plan}/rollouts"}
        ReadRollout:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/rollouts/{rollout}"}

  TemplatePublishFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.template_publish.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [PLANS, "PLAN#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["PLAN#*"]}}
      Events:
        Publish:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/plans/{plan}/publish-template"}

  TemplateApplyFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.template_apply.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "ROLLOUT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TOTALS#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
            - Effect: Allow
              Action: sqs:SendMessage
              Resource: !GetAtt RolloutQueue.Arn
      Events:
        ApplyVersion:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/plans/{plan}/apply-template"}

  ImportsFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.imports.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i3"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TOTALS#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        ListImports:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/imports"}
        ReadImport:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/imports/{tenant}"}
        ImportPiece:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/v1/imports/{tenant}"}
        ListImportedRoles:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/imports/{tenant}/roles"}
        ListAccess:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/imports/{tenant}/access"}
        Switch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/imports/{tenant}/switch"}
        RollBack:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/imports/{tenant}/rollback"}

  # Locks, runs and receipts each have a partition of their own, so only a scan finds them all.
  DumpFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.dump.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query, dynamodb:Scan]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            # The audit entry, and the mark by which a busy tenant keeps a journal.
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
      Events:
        ReadDump:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/dump"}

  LoadFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.load.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query, dynamodb:Scan]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [CATALOG, TYPES, PLANS, "PLAN#*", "ROLLOUT#*", "TENANT#*", "AUDIT#*", "USAGE#*", "LOCK#*", "RUN#*", "NOTICE#*"]}}
            # It scans and deletes only to discard an unfinished load.
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*", "USAGE#*", "LOCK#*", "RUN#*", "NOTICE#*"]}}
            - Effect: Allow
              Action: dynamodb:ConditionCheckItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TOTALS#*"]}}
      Events:
        ReadLoads:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/load/states"}
        LoadPlatform:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/load/platform"}
        LoadTenant:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/load/tenants/{tenant}"}
        DiscardLoad:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/load/tenants/{tenant}/discard"}

  ErasureFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.erasure.handler
      Policies:
        - Statement:
            # No index leads to all that names a person, such as a purged tenant's trail.
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query, dynamodb:Scan]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i1"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*", "RUN#*", "LOCK#*", "ROLLOUT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#"]}}
      Events:
        ErasePerson:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/people/erase"}

  AuditFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.audit.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i1"
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i2"
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i3"
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i4"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["BACKFILL#*"]}}
      Events:
        ReadAudit:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/audit"}
        ListMemberHistory:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/members/{user}/history"}

  RunStartFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.run_start.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "NOTICE#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: sqs:SendMessage
              Resource: !GetAtt RunQueue.Arn
            - Effect: Allow
              Action: [sqs:GetQueueUrl, sqs:SendMessage]
              Resource: !Sub arn:${AWS::Partition}:sqs:${AWS::Region}:${AWS::AccountId}:${ExecutorPrefix}*
      Events:
        StartRun:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tenants/{tenant}/runs"}
        RetryRun:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/runs/{run}/retry"}

  RunsFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.runs.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i1"
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i2"
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i3"
                - !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i4"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "NOTICE#*", "AUDIT#*"]}}
      Events:
        ReadRun:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/runs/{run}"}
        ListItems:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/runs/{run}/items"}
        CancelRun:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/runs/{run}/cancel"}
        ListRuns:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/runs"}
        ListNotifications:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/notifications"}

  RunExternalFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.run_external.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "NOTICE#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "USAGE#*"]}}
      Events:
        BeginRun:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/runs/{run}/start"}
        ReportProgress:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/runs/{run}/progress"}
        FinishRun:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/runs/{run}/finish"}
        HandBackRun:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/runs/{run}/hand-back"}

  RunSetupFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.run_setup.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [TYPES, "TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [TYPES, "TENANT#*"]}}
      Events:
        ListOperationTypes:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/operation-types"}
        ReadOperationType:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/operation-types/{type}"}
        SaveOperationType:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/operation-types/{type}"}
        DeleteOperationType:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/operation-types/{type}"}
        ListConnections:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/connections"}
        ReadConnection:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/connections/{name}"}
        SaveConnection:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/connections/{name}"}
        DeleteConnection:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/connections/{name}"}
        ListOfferedTypes:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/operation-types"}
        ListSchedules:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/schedules"}
        ReadSchedule:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/tenants/{tenant}/schedules/{name}"}
        SaveSchedule:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v1/tenants/{tenant}/schedules/{name}"}
        DeleteSchedule:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v1/tenants/{tenant}/schedules/{name}"}

  RunWorkerFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.run_worker.handler
      Timeout: !FindInMap [Worker, !Ref RunSeconds, Timeout]
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "NOTICE#*", "TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "TOTALS#*", "USAGE#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
            - Effect: Allow
              Action: sqs:SendMessage
              Resource: !GetAtt RunQueue.Arn
            - Effect: Allow
              Action: [s3:GetObject, s3:PutObject]
              Resource: !Sub ${Backups.Arn}/tenants/*
            - Effect: Allow
              Action: lambda:InvokeFunction
              Resource: !Sub arn:${AWS::Partition}:lambda:${AWS::Region}:${AWS::AccountId}:function:${ExecutorPrefix}*
            - Effect: Allow
              Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes]
              Resource: !GetAtt RunQueue.Arn

  # Not a SAM event, which would add a managed policy for every queue in the account.
  RunWorkerTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref RunWorkerFunction
      EventSourceArn: !GetAtt RunQueue.Arn
      BatchSize: 5
      FunctionResponseTypes: [ReportBatchItemFailures]
      ScalingConfig: {MaximumConcurrency: !Ref WorkerConcurrency}

  RolloutWorkerFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.rollout_worker.handler
      Timeout: 900
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i1"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "ROLLOUT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TOTALS#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
            - Effect: Allow
              Action: dynamodb:ConditionCheckItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["ROLLOUT#*"]}}
            - Effect: Allow
              Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes]
              Resource: !GetAtt RolloutQueue.Arn

  RolloutWorkerTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref RolloutWorkerFunction
      EventSourceArn: !GetAtt RolloutQueue.Arn
      BatchSize: 1
      FunctionResponseTypes: [ReportBatchItemFailures]
      ScalingConfig: {MaximumConcurrency: 2}

  EventForwarderFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.event_forwarder.handler
      Timeout: 120
      Environment:
        Variables:
          EVENT_BUS: !If [WithOwnBus, !Ref Bus, !Ref EventBusName]
      Policies:
        - Statement:
            - Effect: Allow
              Action: dynamodb:BatchGetItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["AUDIT#*"]}}
            - Effect: Allow
              Action: events:PutEvents
              Resource: !Sub
                - arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${Name}
                - Name: !If [WithOwnBus, !Ref Bus, !Ref EventBusName]
            - Effect: Allow
              Action: [dynamodb:DescribeStream, dynamodb:GetRecords, dynamodb:GetShardIterator]
              Resource: !If [Adopting, !Sub "${Table.Arn}${AdoptedTableSuffix}/stream/${AdoptedStreamLabel}", !GetAtt Table.StreamArn]
            # This action takes no resource.
            - Effect: Allow
              Action: dynamodb:ListStreams
              Resource: "*"

  # The filter is applied before any invocation, so heartbeats and counters cost none.
  EventForwarderTrigger:
    Type: AWS::Lambda::EventSourceMapping
    # Its role must have the key first, and DependsOn cannot name a resource that may not exist.
    Metadata: {After: !If [HasKey, !Ref TableKeyPolicy, ""]}
    Properties:
      FunctionName: !Ref EventForwarderFunction
      EventSourceArn: !If [Adopting, !Sub "${Table.Arn}${AdoptedTableSuffix}/stream/${AdoptedStreamLabel}", !GetAtt Table.StreamArn]
      StartingPosition: TRIM_HORIZON
      BatchSize: 100
      FilterCriteria:
        Filters:
          - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"Keys": {"pk": {"S": [{"prefix": "AUDIT#"}]}, "sk": {"S": [{"prefix": "AT#"}]}}}}'

  LockExpiryFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.lock_expiry.handler
      Timeout: 55
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i2"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["LOCK#*", "AUDIT#*"]}}
      Events:
        EveryMinute:
          Type: ScheduleV2
          Properties:
            ScheduleExpression: rate(1 minute)
            OmitName: true
            PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]

  GraceTransitionsFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.grace_transitions.handler
      Timeout: 55
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i2"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:DeleteItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
      Events:
        EveryMinute:
          Type: ScheduleV2
          Properties:
            ScheduleExpression: rate(1 minute)
            OmitName: true
            PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]

  RunSweepFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.run_sweep.handler
      Timeout: 55
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}/index/by-i2"
            - Effect: Allow
              Action: dynamodb:PutItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "NOTICE#*", "ROLLOUT#*", "TENANT#*", "AUDIT#*", "BACKFILL#*"]}}
            # The parts of large documents, and their reminders. IAM cannot tell them by their sort key.
            - Effect: Allow
              Action: [dynamodb:PutItem, dynamodb:DeleteItem]
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": [CATALOG, "PLAN#*", "RUN#*", "TENANT#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: dynamodb:UpdateItem
              Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "AUDIT#*"]}}
            - Effect: Allow
              Action: sqs:SendMessage
              Resource: [!GetAtt RunQueue.Arn, !GetAtt RolloutQueue.Arn]
            - Effect: Allow
              Action: [sqs:GetQueueUrl, sqs:SendMessage]
              Resource: !Sub arn:${AWS::Partition}:sqs:${AWS::Region}:${AWS::AccountId}:${ExecutorPrefix}*
      Events:
        EveryMinute:
          Type: ScheduleV2
          Properties:
            ScheduleExpression: rate(1 minute)
            OmitName: true
            PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]

  ConsoleFunction:
    Type: AWS::Serverless::Function
    Properties:
      Handler: functions.console.handler
      Environment:
        Variables:
          JWT_ISSUER: !Ref JwtIssuer
          JWT_AUDIENCE: !Ref JwtAudience
          CONSOLE_CLIENT_ID: !Ref ConsoleClientId
          CONSOLE_SCOPE: !Ref ConsoleScope
          CONSOLE_AUTH_ORIGIN: !Ref ConsoleAuthOrigin
      Events:
        Page:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: /console, Auth: {Authorizer: NONE}}
        Files:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/console/{path+}", Auth: {Authorizer: NONE}}

  # The permission that SAM makes has `{path+}` in it literally, and so matches no request.
  ConsoleFilesPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref ConsoleFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*/GET/console/*

  ExampleExecutorFunction:
    Type: AWS::Serverless::Function
    Condition: WithExampleExecutor
    Properties:
      FunctionName: !Sub ${ExecutorPrefix}example
      Handler: functions.example_executor.handler

  # DynamoDB and S3 use a key with their caller's rights. No role can use it in any other way.
  TableKeyPolicy:
    Type: AWS::IAM::Policy
    Condition: HasKey
    Properties:
      PolicyName: TableKey
      Roles:
        [!Ref CheckFunctionRole, !Ref MeFunctionRole, !Ref WhyDeniedFunctionRole, !Ref ClaimFunctionRole,
         !Ref HeartbeatFunctionRole, !Ref ReleaseFunctionRole, !Ref ForceReleaseFunctionRole,
         !Ref ForceClaimFunctionRole, !Ref LocksFunctionRole, !Ref PermissionSaveFunctionRole, !Ref RolesFunctionRole,
         !Ref MembersFunctionRole, !Ref InvitationsFunctionRole, !Ref TenantsFunctionRole, !Ref AddOnsFunctionRole,
         !Ref UsageFunctionRole, !Ref CatalogFunctionRole, !Ref PlansFunctionRole, !Ref TemplatePublishFunctionRole,
         !Ref TemplateApplyFunctionRole, !Ref ImportsFunctionRole, !Ref AuditFunctionRole, !Ref RunStartFunctionRole,
         !Ref RunsFunctionRole, !Ref RunExternalFunctionRole, !Ref RunSetupFunctionRole, !Ref RunWorkerFunctionRole,
         !Ref RolloutWorkerFunctionRole, !Ref EventForwarderFunctionRole, !Ref LockExpiryFunctionRole,
         !Ref GraceTransitionsFunctionRole, !Ref RunSweepFunctionRole, !Ref ScopesFunctionRole, !Ref GroupsFunctionRole,
         !Ref DumpFunctionRole, !Ref LoadFunctionRole, !Ref ErasureFunctionRole,
         !Ref KeysFunctionRole, !Ref ScimFunctionRole]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: kms:Decrypt
            Resource: !Ref KmsKeyArn
            Condition: {StringLike: {"kms:ViaService": "dynamodb.*.amazonaws.com"}}

  BackupsKeyPolicy:
    Type: AWS::IAM::Policy
    Condition: HasKey
    Properties:
      PolicyName: BackupsKey
      Roles: [!Ref RunWorkerFunctionRole]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [kms:Decrypt, kms:GenerateDataKey]
            Resource: !Ref KmsKeyArn
            Condition: {StringLike: {"kms:ViaService": "s3.*.amazonaws.com"}}

  ConsumerPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: For a function of yours that consumes runs with @gated
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
            Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
          - Effect: Allow
            Action: dynamodb:PutItem
            Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "NOTICE#*", "AUDIT#*"]}}
          - Effect: Allow
            Action: dynamodb:UpdateItem
            Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["RUN#*", "USAGE#*"]}}
          - Effect: Allow
            Action: [sqs:GetQueueUrl, sqs:SendMessage]
            Resource: !Sub arn:${AWS::Partition}:sqs:${AWS::Region}:${AWS::AccountId}:${ExecutorPrefix}*
          - !If
            - HasKey
            - Effect: Allow
              Action: kms:Decrypt
              Resource: !Ref KmsKeyArn
              Condition: {StringLike: {"kms:ViaService": "dynamodb.*.amazonaws.com"}}
            - !Ref AWS::NoValue

  DeciderPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Read-only, for a backend of yours that decides in its own process
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:BatchGetItem]
            Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*", "PLAN#*"]}}
          - Effect: Allow
            Action: dynamodb:Query
            Resource: !Sub "${Table.Arn}${AdoptedTableSuffix}"
            Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["TENANT#*"]}}
          - !If
            - HasKey
            - Effect: Allow
              Action: kms:Decrypt
              Resource: !Ref KmsKeyArn
              Condition: {StringLike: {"kms:ViaService": "dynamodb.*.amazonaws.com"}}
            - !Ref AWS::NoValue

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      DashboardBody: !Sub |
        {"widgets": [
          {"type": "metric", "width": 8, "properties": {"title": "Requests", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
            ["AWS/ApiGateway", "Count", "ApiId", "${Api}"],
            ["AWS/ApiGateway", "4xx", "ApiId", "${Api}"],
            ["AWS/ApiGateway", "5xx", "ApiId", "${Api}"]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Latency, p99 (ms)", "region": "${AWS::Region}", "stat": "p99", "metrics": [
            ["AWS/ApiGateway", "Latency", "ApiId", "${Api}"],
            ["AWS/Lambda", "Duration", "FunctionName", "${CheckFunction}", {"label": "Check"}],
            ["AWS/Lambda", "Duration", "FunctionName", "${ClaimFunction}", {"label": "Claim"}],
            ["AWS/Lambda", "Duration", "FunctionName", "${HeartbeatFunction}", {"label": "Heartbeat"}]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Faults", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
            ["Gatehouse", "Unavailable", "service", "gatehouse", "stack", "${AWS::StackName}"],
            [".", "InternalErrors", ".", ".", ".", "."],
            [".", "SendFailures", ".", ".", ".", "."],
            [".", "AuditFailures", ".", ".", ".", "."],
            [".", "EventFailures", ".", ".", ".", "."],
            ["AWS/Lambda", "Throttles", {"label": "Lambda throttles, whole account"}]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Decisions", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
            ["Gatehouse", "DecisionsAllowed", "service", "gatehouse", "stack", "${AWS::StackName}"],
            [".", "DecisionsDenied", ".", ".", ".", "."]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Locks", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
            ["Gatehouse", "LocksGranted", "service", "gatehouse", "stack", "${AWS::StackName}"],
            [".", "LocksRefused", ".", ".", ".", "."],
            [".", "LocksLost", ".", ".", ".", "."],
            [".", "LocksExpired", ".", ".", ".", "."],
            [".", "LockOverrides", ".", ".", ".", "."]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Runs", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
            ["Gatehouse", "RunsSucceeded", "service", "gatehouse", "stack", "${AWS::StackName}"],
            [".", "RunsBlocked", ".", ".", ".", "."],
            [".", "RunsFailed", ".", ".", ".", "."],
            [".", "RunsResent", ".", ".", ".", "."]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Queues", "region": "${AWS::Region}", "stat": "Maximum", "metrics": [
            ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${RunQueue.QueueName}", {"label": "RunQueue"}],
            ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${RolloutQueue.QueueName}", {"label": "RolloutQueue"}],
            ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${DeadLetters.QueueName}", {"label": "DeadLetters"}]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Sweeps and event lag (ms)", "region": "${AWS::Region}", "stat": "Maximum", "metrics": [
            ["AWS/Lambda", "Duration", "FunctionName", "${RunSweepFunction}", {"label": "RunSweep"}],
            ["AWS/Lambda", "Duration", "FunctionName", "${LockExpiryFunction}", {"label": "LockExpiry"}],
            ["AWS/Lambda", "Duration", "FunctionName", "${GraceTransitionsFunction}", {"label": "GraceTransitions"}],
            ["AWS/Lambda", "IteratorAge", "FunctionName", "${EventForwarderFunction}", {"label": "EventForwarder"}]]}},
          {"type": "metric", "width": 8, "properties": {"title": "Table", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
            ["AWS/DynamoDB", "ConsumedReadCapacityUnits", "TableName", "${Table}${AdoptedTableSuffix}"],
            ["AWS/DynamoDB", "ConsumedWriteCapacityUnits", "TableName", "${Table}${AdoptedTableSuffix}"],
            ["AWS/DynamoDB", "ReadThrottleEvents", "TableName", "${Table}${AdoptedTableSuffix}"],
            ["AWS/DynamoDB", "WriteThrottleEvents", "TableName", "${Table}${AdoptedTableSuffix}"],
            ["AWS/DynamoDB", "TransactionConflict", "TableName", "${Table}${AdoptedTableSuffix}"]]}}
        ]}

  DeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A message could not be handled and is in the dead-letter queue.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetters.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  RunBacklogAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Runs have been waiting for over half an hour.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt RunQueue.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      Threshold: !FindInMap [Worker, !Ref RunSeconds, Backlog]
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  ServerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The API is answering with 5xx.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 5
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  UnavailableAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Requests, workers or schedules cannot reach storage.
      Namespace: Gatehouse
      MetricName: Unavailable
      Dimensions: [{Name: service, Value: gatehouse}, {Name: stack, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 5
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  AuditFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A lock override took effect without its audit entry. Its log line has the details.
      Namespace: Gatehouse
      MetricName: AuditFailures
      Dimensions: [{Name: service, Value: gatehouse}, {Name: stack, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  InternalErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A request or a sweep met a bug.
      Namespace: Gatehouse
      MetricName: InternalErrors
      Dimensions: [{Name: service, Value: gatehouse}, {Name: stack, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  SendFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A message could not be sent to a queue, perhaps one that does not exist.
      Namespace: Gatehouse
      MetricName: SendFailures
      Dimensions: [{Name: service, Value: gatehouse}, {Name: stack, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  EventLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Events are over ten minutes behind. The stream keeps them for a day.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{Name: FunctionName, Value: !Ref EventForwarderFunction}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 600000
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  EventErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Events cannot be put on the bus.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref EventForwarderFunction}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 2
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  EventFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An audit entry could not be made an event, and was passed over.
      Namespace: Gatehouse
      MetricName: EventFailures
      Dimensions: [{Name: service, Value: gatehouse}, {Name: stack, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  # A sweep fires five times a period. These count its successes, so they also notice one that has stopped firing.
  RunSweepErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Scheduled runs are not being started, nor stalled ones resent.
      Metrics:
        - {Id: succeeded, Expression: invoked - failed}
        - Id: invoked
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Invocations, Dimensions: [{Name: FunctionName, Value: !Ref RunSweepFunction}]}
            Period: 300
            Stat: Sum
        - Id: failed
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref RunSweepFunction}]}
            Period: 300
            Stat: Sum
      EvaluationPeriods: 2
      Threshold: 3
      ComparisonOperator: LessThanThreshold
      TreatMissingData: breaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  LockExpiryAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Leases that ran out are not being audited.
      Metrics:
        - {Id: succeeded, Expression: invoked - failed}
        - Id: invoked
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Invocations, Dimensions: [{Name: FunctionName, Value: !Ref LockExpiryFunction}]}
            Period: 300
            Stat: Sum
        - Id: failed
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref LockExpiryFunction}]}
            Period: 300
            Stat: Sum
      EvaluationPeriods: 2
      Threshold: 3
      ComparisonOperator: LessThanThreshold
      TreatMissingData: breaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  GraceTransitionsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Grace, suspension and expiries are not being audited, nor deleted tenants emptied.
      Metrics:
        - {Id: succeeded, Expression: invoked - failed}
        - Id: invoked
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Invocations, Dimensions: [{Name: FunctionName, Value: !Ref GraceTransitionsFunction}]}
            Period: 300
            Stat: Sum
        - Id: failed
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref GraceTransitionsFunction}]}
            Period: 300
            Stat: Sum
      EvaluationPeriods: 2
      Threshold: 3
      ComparisonOperator: LessThanThreshold
      TreatMissingData: breaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

Outputs:
  ApiUrl:
    Description: The API's address. Use it as `GATEHOUSE_URL`.
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  ConsoleUrl:
    Description: The console's address. Add it to the callback URLs of the issuer's public client.
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/console
  DashboardUrl:
    Description: The stack's CloudWatch dashboard.
    Value: !Sub https://console.aws.amazon.com/cloudwatch/home?region=${AWS::Region}#dashboards/dashboard/${Dashboard}
  LogGroup:
    Description: The log group of all the functions.
    Value: !Ref Logs
  AccessLogGroup:
    Description: The log group of API Gateway's access log.
    Value: !If [WithStandardAccessLogs, !Ref StandardAccessLogs, !Ref AccessLogs]
  TableName:
    Description: The DynamoDB table.
    Value: !Sub "${Table}${AdoptedTableSuffix}"
  BackupBucket:
    Description: The S3 bucket that holds tenants' backups.
    Value: !Ref Backups
  RunQueueUrl:
    Description: The queue of runs that wait for the run worker.
    Value: !Ref RunQueue
  DeadLetterQueueUrl:
    Description: The queue of messages that could not be processed.
    Value: !Ref DeadLetters
  EventBusName:
    Description: The EventBridge bus that gets the events.
    Value: !If [WithOwnBus, !Ref Bus, !Ref EventBusName]
  RunWorker:
    Description: The name of the function that starts queued runs.
    Value: !Ref RunWorkerFunction
  LayerArn:
    Description: The Lambda layer with the `gatehouse` package, for a queue consumer of your own.
    Value: !Ref Core
  ConsumerPolicyArn:
    Description: The IAM policy that a queue consumer of your own needs.
    Value: !Ref ConsumerPolicy
  DeciderPolicyArn:
    Description: The IAM policy that a backend needs if it gives the SDK `table=`, to decide in its own process.
    Value: !Ref DeciderPolicy
